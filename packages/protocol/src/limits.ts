/** The protocol versions that this release speaks. The handshake picks the highest that both sides have. */
export const PROTOCOL_VERSIONS: readonly number[] = [1];

export const WIRE_LIMITS = {
  messageBytes: 512 * 2 ** 20,
  /** Larger messages travel in parts of this size, so that heartbeats pass between them. */
  partBytes: 512 * 2 ** 10,
  sites: 1000,
  roundsPerJob: 200_000,
  runningJobs: 16,
  connections: 4096,
  attemptsPerMinute: 1200,
  nameLength: 200,
} as const;
