import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import { FedspcaError, quoted } from "@fedspca/core";
import type { SiteDetail } from "./site-details.ts";
import type { FromSite, SiteOrders } from "./site-messages.ts";

/** A simulated site's worker process. */
export class SiteProcess {
  readonly connected: Promise<void>;
  private readonly child: ChildProcess;
  private readonly ended: Promise<void>;
  private readonly prefix: string;

  /** Starts at once, so that Node loads while the coordinator is still being set up. */
  constructor(
    name: string,
    onFailure: (error: FedspcaError) => void,
    onDetail: (job: string, detail: SiteDetail) => void,
  ) {
    this.prefix = `site ${quoted(name)}: `;
    this.child = fork(fileURLToPath(new URL("./simulated-site.js", import.meta.url)), {
      serialization: "advanced",
      stdio: ["ignore", "ignore", "inherit", "ipc"],
      execArgv: [],
    });
    this.ended = new Promise((resolve) => {
      const end = (cause: unknown): void => {
        onFailure(
          new FedspcaError(
            "failed",
            `${this.prefix}its worker process ended (${cause}). Check the machine's memory, or use --in-process.`,
          ),
        );
        resolve();
      };
      this.child
        .on("exit", (code, signal) => end(signal ?? `exit code ${code}`))
        .on("error", (error) => end(error.message));
    });
    this.connected = new Promise((resolve) => {
      this.child.on("message", (message: FromSite) => {
        if (message.kind === "connected") resolve();
        else if (message.kind === "detail") onDetail(message.job, { site: name, ...message });
        else onFailure(new FedspcaError(message.fault, this.prefix + message.message));
      });
    });
  }

  begin(orders: SiteOrders): void {
    this.child.send(orders, () => {});
  }

  stop(): Promise<void> {
    this.child.kill("SIGKILL");
    return this.ended;
  }
}
