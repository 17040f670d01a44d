import type * as z from "zod";

/** `input`: the command, job or data is wrong. `refused`: a site or the coordinator said no. `failed`: the run broke. */
export type Fault = "input" | "refused" | "failed";

/** A fault whose message is written for the user: it names the place, the cause and the way out. */
export class FedspcaError extends Error {
  override readonly name: string = "FedspcaError";
  readonly fault: Fault;

  constructor(fault: Fault, message: string) {
    super(message);
    this.fault = fault;
  }
}

/**
 * A fault found at a site. `message` stays there, and may quote a cell or a path. Only `shareable` is sent on; of any
 * other error, a site reports no more than that it happened.
 */
export class SiteError extends FedspcaError {
  readonly shareable: string;

  constructor(fault: Fault, shareable: string, message: string = shareable) {
    super(fault, message);
    this.shareable = shareable;
  }
}

/** Users' text inside a message: quoted, with control characters escaped so that it cannot forge a line. */
export function quoted(text: string): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replace(/[\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g, escaped);
}

/** `"a", "b" and 7 more` */
export function quotedList(names: readonly string[], most: number = 6): string {
  const shown = names.slice(0, most).map(quoted).join(", ");
  return names.length > most ? `${shown} and ${names.length - most} more` : shown;
}

/** `1 row`, `2,500 rows` */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Any error as plain data, for another thread or process. */
export function faultOf(error: unknown): { fault: Fault; message: string } {
  return { fault: error instanceof FedspcaError ? error.fault : "failed", message: messageOf(error) };
}

/** zod's first complaint, as one line that names the key. */
export function describeIssue({ issues: [issue] }: z.ZodError): string {
  const place = issue.path.length > 0 ? `key ${quoted(issue.path.join("."))}: ` : "";
  if (issue.code === "unrecognized_keys") return `${place}unknown key ${quotedList(issue.keys)}`;
  return place + issue.message.replace(/^Invalid input: /, "");
}
