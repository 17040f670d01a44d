// One worker process of a simulation.
import { rmSync } from "node:fs";
import { faultOf } from "@fedspca/core";
import { type Log, silentLog } from "@fedspca/protocol";
import { runWorker } from "@fedspca/worker";
import type { FromSite, SiteOrders } from "./site-messages.ts";

const tell = (message: FromSite): void => void (process.connected && process.send?.(message));
const log: Log = {
  ...silentLog,
  warn({ job, sent }, message) {
    if (typeof job === "string" && typeof sent === "string") tell({ kind: "detail", job, sent, message });
  },
};

// Ctrl-C reaches the whole process group. The parent decides what follows.
process.on("SIGINT", () => {});
process.once("message", ({ root, ...orders }: SiteOrders) => {
  // The pipe closes however the parent ends, so no worker is ever left behind.
  process.on("disconnect", () => {
    try {
      rmSync(root, { recursive: true, force: true });
    } finally {
      process.exit();
    }
  });
  const { signal } = new AbortController();
  runWorker({
    ...orders,
    log,
    signal,
    inspect: false,
    direct: true,
    onConnect: () => tell({ kind: "connected" }),
  }).catch((error: unknown) => tell({ kind: "stopped", ...faultOf(error) }));
});
if (!process.connected) process.exit();
