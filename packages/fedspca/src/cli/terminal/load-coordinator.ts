/** The coordinator brings socket.io's server with it, which would slow the start of every other command. */
export const loadCoordinator = (): Promise<typeof import("@fedspca/coordinator")> => import("@fedspca/coordinator");
