import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { range } from "@fedspca/numerics";
import { type JobSettings, type Session, simulate, startSimulation } from "fedspca";
import { Server, type Socket } from "socket.io";
import { Running, until } from "../test/support/command.ts";
import { projectFile, wdbcStar } from "../test/support/data.ts";
import { Deployment } from "../test/support/deployment.ts";
import { deal } from "../test/support/in-process.ts";
import { median, rounded, seconds } from "./support/measure.ts";

const data = (): number[][] => wdbcStar().toArrays();

/** FASPCA's ADMM, kept from converging so that it takes just this many rounds. */
const admmRounds = (maxRounds: number): JobSettings => ({
  components: 1,
  lambda: 170,
  start: "pca",
  rho: 1e6,
  tolerance: 1e-13,
  maxRounds,
});

/** Milliseconds for one more round, on the clock and of this process's processor time. */
async function perRound(
  session: Session,
  rounds: number,
  secureSums = true,
): Promise<{ wall: number; processor: number }> {
  const marks: { wall: number; processor: number }[] = [];
  for (const maxRounds of [30, 30 + rounds]) {
    const before = process.cpuUsage();
    const wall = 1000 * (await seconds(() => session.run({ ...admmRounds(maxRounds), secureSums })));
    const { user, system } = process.cpuUsage(before);
    marks.push({ wall, processor: (user + system) / 1000 });
  }
  return {
    wall: (marks[1].wall - marks[0].wall) / rounds,
    processor: (marks[1].processor - marks[0].processor) / rounds,
  };
}

/** Milliseconds for a broadcast to ten bare clients over TLS, and all their answers. */
async function echoRound(requestBytes: number, replyBytes: number): Promise<number> {
  const deployment = await Deployment.create();
  const [cert, key] = ["certificate.pem", "key.pem"].map((file) => readFileSync(join(deployment.folder, file), "utf8"));
  const server = new Server(createServer({ cert, key }));
  await once(server.httpServer.listen(deployment.port, "127.0.0.1"), "listening");
  const program = [process.execPath, projectFile("bench/peers/echo-client.mjs")];
  const clients = range(10).map(
    () => new Running([`wss://127.0.0.1:${deployment.port}`, cert, `${replyBytes}`], { program }),
  );
  await until(() => server.sockets.sockets.size === clients.length);
  const request = Buffer.alloc(requestBytes);
  const echo = (socket: Socket): Promise<unknown> =>
    new Promise((resolve) => socket.once("message", resolve).emit("message", request));
  const times: number[] = [];
  for (const _ of range(6)) {
    times.push(
      await seconds(async () => {
        for (const _ of range(500)) await Promise.all([...server.sockets.sockets.values()].map(echo));
      }),
    );
  }
  await Promise.all([...clients.map((client) => client.stop()), server.close(), deployment.close()]);
  return (1000 * median(times.slice(1))) / 500;
}

export async function roundCost(): Promise<void> {
  const session = await startSimulation({ data: data(), split: 10 });
  await session.run(admmRounds(1500));
  const table = [];
  for (const secureSums of [false, true]) {
    const times = [];
    for (const _ of range(5)) times.push((await perRound(session, 500, secureSums)).wall);
    const echo = await echoRound(8 * 830, (secureSums ? 16 : 8) * 833);
    table.push({
      secureSums,
      "round, ms": rounded(median(times)),
      "echo, ms": rounded(echo),
      ratio: rounded(median(times) / echo),
    });
  }
  await session.close();
  console.table(table);

  const inProcess = await startSimulation({ data: data(), split: 10, inProcess: true });
  await inProcess.run(admmRounds(500));
  console.log(`The round's arithmetic alone, in one process: ${rounded((await perRound(inProcess, 500)).wall)} ms`);
}

export async function secureSumCost(): Promise<void> {
  const table: object[] = [];
  async function add(what: string, runs: number, run: (secureSums: boolean) => unknown): Promise<void> {
    const [plain, masked]: number[][] = [[], []];
    for (const _ of range(runs)) {
      plain.push(await seconds(() => run(false)));
      masked.push(await seconds(() => run(true)));
    }
    const added = `${Math.round(100 * (median(masked) / median(plain) - 1))}%`;
    table.push({ what, "plain, s": rounded(median(plain)), "masked, s": rounded(median(masked)), added });
  }
  const rows = data();
  await add("whole simulation, FASPCA", 3, (secureSums) =>
    simulate({ data: rows, split: 10, job: { lambda: 170, secureSums } }),
  );
  const session = await startSimulation({ data: rows, split: 10 });
  for (const job of [{ lambda: 170 }, { method: "fsspca", lambda: 190, localLambda: 10 }] as const) {
    await add(`one job on running workers, ${"method" in job ? "FSSPCA" : "FASPCA"}`, 15, (secureSums) =>
      session.run({ ...job, secureSums }),
    );
  }
  await session.close();
  console.table(table);
}

/** A simulation's coordinator lives in this process, so this process's time is the coordinator's. */
export async function manySites(): Promise<void> {
  const times: number[] = [];
  for (const split of [10, 100]) {
    const session = await startSimulation({ data: data(), split });
    await session.run(admmRounds(3000 / split));
    times.push((await perRound(session, 10_000 / split)).processor);
    await session.close();
  }
  console.table([
    { "10 sites, ms": rounded(times[0]), "100 sites, ms": rounded(times[1]), ratio: rounded(times[1] / times[0]) },
  ]);
}

export async function latency(): Promise<void> {
  const sites = Object.fromEntries(deal(wdbcStar(), 10).map((rows, index) => [`site${index}`, rows]));
  const deployment = await Deployment.start(sites, { relayed: true });
  const analyst = await deployment.analyst();
  const columns = range(10).map((index) => `x${index + 1}`);
  const jobs: Record<string, JobSettings> = {
    "FASPCA, lambda 170": { lambda: 170 },
    "FSSPCA, 10 and 190": { method: "fsspca", lambda: 190, localLambda: 10 },
    "FASPCA, sparsity chosen": {},
    "FASPCA, from the PCA start": { lambda: 170, start: "pca" },
    "multisource, tuned, 10 columns": { method: "multisource", columns },
  };
  const table = [];
  for (const [name, job] of Object.entries(jobs)) {
    const timed = (delayMs: number): Promise<number> => {
      for (const relay of deployment.relays.values()) relay.delayMs = delayMs;
      return seconds(() => analyst.run(job));
    };
    const { rounds } = (await analyst.run(job)).run;
    table.push({
      job: name,
      rounds,
      "with 50 ms, s": rounded(await timed(25)),
      "loopback, s": rounded(await timed(0)),
    });
  }
  await deployment.close();
  console.table(table);
}
