import { range, sum } from "@fedspca/numerics";
import { clickhouseServer } from "../test/support/clickhouse.ts";
import { command, modelIn, scratch } from "../test/support/command.ts";
import { postgresVersion } from "../test/support/postgres.ts";
import { clickhouseShards, countingLine, modelGap, postgresShards, type Shards } from "../test/support/shards.ts";
import { cpuSeconds, rounded } from "./support/measure.ts";

const COLUMNS = 50;

interface Engine {
  readonly name: string;
  readonly isInstalled: unknown;
  readonly rows: number;
  readonly start: () => Promise<Shards>;
  readonly types: readonly [plain: string, withGaps: string];
  /** A table of the whole numbers `id`, from `first` on. */
  numbers(first: number, count: number): string;
  /** Between 0 and 1, the same for the same `id` and `salt`. */
  uniform(salt: number): string;
}

const ENGINES: Engine[] = [
  {
    name: "ClickHouse",
    isInstalled: clickhouseServer,
    rows: 2_000_000,
    start: clickhouseShards,
    types: ["Float64", "Nullable(Float64)"],
    numbers: (first, count) => `(SELECT number + ${first} AS id FROM numbers(${count}))`,
    uniform: (salt) => `intHash64(id * 100 + ${salt}) / ${2 ** 64}`,
  },
  {
    name: "PostgreSQL",
    isInstalled: postgresVersion,
    rows: 200_000,
    start: postgresShards,
    types: ["float8", "float8"],
    numbers: (first, count) => `generate_series(${first}, ${first + count - 1}) AS id`,
    uniform: (salt) => `(hashint8extended(id, ${salt}) / ${2 ** 64}::float8 + 0.5)`,
  },
];

/** Two planted components of ten columns. The first column has mean 1e9, and every tenth has gaps in 1% of the rows. */
function fill(shards: Shards, { rows, types, numbers, uniform }: Engine): Promise<void> {
  const hasGaps = (column: number): boolean => column % 10 === 1;
  const cells = range(COLUMNS).map((column) => {
    const factor = column < 10 ? `2 * ${uniform(98)}` : column < 20 ? uniform(99) : "0";
    const value = `${uniform(column)} + ${factor} + ${column === 0 ? 1e9 : column}`;
    return hasGaps(column) ? `CASE WHEN id % 100 = ${column} THEN NULL ELSE ${value} END` : value;
  });
  const columns = ["id int", ...range(COLUMNS).map((column) => `x${column + 1} ${types[Number(hasGaps(column))]}`)];
  const firstOf = (shard: number): number => Math.round((shard * rows) / 3);
  const source = (shard: number): string => numbers(firstOf(shard), firstOf(shard + 1) - firstOf(shard));
  return shards.create("big", `${columns}`, (shard) => `SELECT id, ${cells} FROM ${source(shard)}`);
}

async function measure(engine: Engine): Promise<object[]> {
  const [shards, files] = [await engine.start(), scratch()];
  const line = await countingLine(shards.port);
  const spent = (): number[] => [
    line.bytes() / 1e6,
    cpuSeconds("self").children,
    sum(shards.processIds().flatMap((id) => Object.values(cpuSeconds(id)))),
  ];
  // Under a policy, so that the row guard's buckets count too.
  const policy = files.write("policy.yaml", "{ format: 2, minSites: 1 }");
  const job = ["--table", "big", "--exclude", "id", "--nonzeros", "10", "--policy", policy, "--out", files.path("out")];
  const fit = (...flags: string[]) =>
    command(["simulate", shards.url(line.port), "--in-process", ...job, ...flags], { env: shards.env });
  const run = async (...flags: string[]) => {
    const before = spent();
    const { code, stderr } = await fit(...flags);
    if (code !== 0) throw new Error(stderr);
    const [megabytes, worker, database] = spent().map((after, at) => rounded(after - before[at]));
    const cost = { "MB to the worker": megabytes, "worker's CPU s": worker, "database's CPU s": database };
    return { cost, model: modelIn(files.path("out")) };
  };
  try {
    await fill(shards, engine);
    const results: object[] = [];
    for (const missing of ["drop", "mean"]) {
      // A table that is divided between simulated sites is streamed, even to one.
      const [summary, streamed] = [await run("--missing", missing), await run("--missing", missing, "--split", "1")];
      const what = { table: `${engine.name}, ${engine.rows} x ${COLUMNS}`, missing };
      const gap = rounded(modelGap(summary.model, streamed.model), 2);
      results.push({ ...what, read: "summary", ...summary.cost, gap }, { ...what, read: "streamed", ...streamed.cost });
    }
    await shards.stopLast();
    console.log(`${engine.name} without a shard: exit code ${(await fit("--missing", "drop")).code}`);
    await shards.startLast();
    return results;
  } finally {
    line.close();
    files.remove();
    await shards.remove();
  }
}

export async function cluster(): Promise<void> {
  for (const engine of ENGINES) {
    if (engine.isInstalled) console.table(await measure(engine));
    else console.log(`${engine.name} is not installed.`);
  }
}
