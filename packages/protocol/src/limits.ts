/** The protocol versions that this release speaks. The handshake picks the highest that both sides have. */
export const PROTOCOL_VERSIONS: readonly number[] = [1];

export const WIRE_LIMITS = {
  messageBytes: 512 * 2 ** 20,
  /** The largest part of a message. On a slow line they are smaller, so that heartbeats pass between them. */
  partBytes: 512 * 2 ** 10,
  sites: 1000,
  roundsPerJob: 200_000,
  /** Of those that wait for nothing. Further ones are queued. */
  runningJobs: 16,
  /** Of one analyst, or at one site, queued and waiting ones among them. */
  unfinishedJobs: 1000,
  connections: 4096,
  attemptsPerMinute: 1200,
  nameLength: 200,
} as const;
