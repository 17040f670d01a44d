import { expect } from "vitest";
import { until } from "../../support/command.ts";
import { Relay } from "../../support/relay.ts";
import type { Release } from "../../support/releases.ts";
import { auditEvents, readJson } from "./fields.ts";
import type { Installation } from "./installation.ts";

export const SITES = ["a", "b", "manual", "strict"];

/** With a given lambda, so that no choice from the data enters, and from the start that takes many rounds. */
const JOB_FILE = "format: 1\nmethod: faspca\ncomponents: 2\nlambda: 60\nstart: pca\n";

/** Every key of a policy. */
const strictPolicy = (peer: string) => `format: 1
minRows: 20
requireSecureSums: true
minSites: 2
minRowsChanged: 5
allow: [basics, updates, pooledQuantiles, pooledCovariance, sourceCovariance]
allowWideSources: false
columns: all
methods: [faspca, multisource]
analysts: [ann]
peers: { a: "${peer}" }
approval: automatic
`;

export type History = Awaited<ReturnType<typeof liveThrough>>;

/** Uses a deployment until it holds every kind of stored file, and then kills it in the middle of a job. */
export async function liveThrough(release: Release, installation: Installation) {
  const { path, write } = installation.files;
  const run = (line: string) => installation.output(release, line);
  const submit = (flags: string) => installation.asAnalyst(release, `run --detach ${flags}`);
  const logged = (site: string, job: string, event: string) =>
    auditEvents(path(`${site}-state`, "audit.jsonl")).filter((entry) => entry.job === job && entry.event === event);
  const held = async () => {
    const job = await submit("--job job.yaml --sites a,manual");
    await until(() => logged("manual", job, "waiting").length);
    return job;
  };

  await installation.enrol(release, SITES);
  await run("invite coordinator gone --out gone.invite");
  await run("revoke coordinator gone");
  const fingerprint = await run("fingerprint --state a-state");
  write("job.yaml", JOB_FILE);
  write("manual.yaml", "approval: manual\n");
  write("strict.yaml", strictPolicy(fingerprint));

  const invite = readJson<object>(path("b.invite"));
  const relay = await Relay.start(installation.port);
  try {
    write("b.invite", JSON.stringify({ ...invite, url: `wss://127.0.0.1:${relay.port}` }));
    await installation.startCoordinator(release);
    await Promise.all(SITES.map((site) => installation.startWorker(release, site)));

    const shared = await submit("--job job.yaml --sites a,b");
    const robust = await submit("--method multisource --smoothing 0.3 --eta 0.3 --gamma 0.5 --sites a,strict");
    const models = {
      [shared]: await installation.model(release, `result ${shared}`, "shared"),
      [robust]: await installation.model(release, `result ${robust}`, "robust"),
    };

    const failed = await submit("--columns absent --sites a,b");
    const [rejected, cancelled, approved, waiting] = [await held(), await held(), await held(), await held()];
    await run(`reject ${rejected} --state manual-state`);
    await installation.asAnalyst(release, `cancel ${cancelled}`);
    await until(() => logged("a", rejected, "closed").length && logged("manual", cancelled, "closed").length);

    // The line carries more than the replies, so this many bytes have passed well before the same job's end.
    const caught = relay.holdAfter(logged("b", shared, "sent").reduce((total, { bytes = 0 }) => total + bytes, 0));
    const unfinished = await submit("--job job.yaml --sites a,b");
    await caught;
    await installation.stop();
    // Past the preparation, and short of the end.
    expect(logged("b", unfinished, "sent").length).toBeGreaterThan(10);
    expect(logged("b", unfinished, "sent").length).toBeLessThan(models[shared].run.rounds);

    await run(`approve ${approved} --state manual-state`);
    return {
      fingerprint,
      models,
      jobs: { shared, robust, failed, rejected, cancelled, approved, waiting, unfinished },
    };
  } finally {
    relay.close();
    write("b.invite", JSON.stringify(invite));
  }
}
