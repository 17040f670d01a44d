export { type Coordinator, startCoordinator } from "./coordinator.ts";
export { initFolder } from "./enrolment/folder.ts";
export { Members } from "./enrolment/members.ts";
export { parseAddress } from "./listening.ts";
export { cancelAnyJob, listJobs, listMembers } from "./operator.ts";
export type { Pages } from "./routes.ts";
