import { type JobSettings, startSimulation } from "fedspca";
import { expect, onTestFinished, test } from "vitest";
import { generated, madeUpRows } from "../../support/study.ts";
import { onTable, shards, withIds } from "./cluster.ts";

/** The rules that a file's rows would be held against. */
export function policyTests() {
  test("the policy counts the rows behind a covariate and a rare cell", async () => {
    const flagged = (ones: number) =>
      shards.write(
        "flags",
        withIds(madeUpRows(1).map((row, at) => ({ ...row, flag: at < ones ? (at % 2 ? 1 : -2) : 0.1 }))),
      );
    const outcome = (job: JobSettings, policy: object) =>
      onTable(job, { table: "flags" }, { ...generated(), minSites: 1, ...policy }).then(
        ({ isStreamed }) => (isStreamed ? "streamed" : "ran"),
        (error: Error) => error.message,
      );
    // Leak 7, on either side of the threshold.
    await flagged(4);
    expect(await outcome({}, {})).toMatch(/rule minRareRows: in column "flag", fewer than 5/);
    expect(await outcome({ preprocess: "clr", pseudocount: 9 }, {})).toMatch(/rule minRareRows/);
    expect(await outcome({}, { minRareRows: 4 })).toBe("ran");
    await flagged(5);
    expect(await outcome({}, {})).toBe("ran");
    for (const covariate of ["flag", "flag=0.1"]) {
      expect(await outcome({ adjustFor: [covariate] }, {})).toMatch(/one side of covariate/);
      expect(await outcome({ adjustFor: [covariate] }, { minRows: 5 })).toBe("ran");
    }
  });

  test("the policy's rules on logarithms and on indicators hold", async () => {
    const cells = (at: number) => ({
      few: at === 0 ? 0 : 20 + at,
      negative: at === 0 ? -2.1 : 20 + (at % 7),
      ward: at === 0 ? "q" : "xy"[at % 2],
    });
    await shards.write("wards", withIds(madeUpRows(1).map((row, at) => ({ ...row, ...cells(at) }))));
    const policy = { format: 2, minSites: 1 };
    const session = await startSimulation({ data: shards.url(), read: { table: "wards" }, inProcess: true, policy });
    onTestFinished(() => session.close());
    const run = (job: JobSettings) => session.run({ method: "pca", components: 1, ...job });
    const logged = (column: string, pseudocount: number) => run({ columns: [column], preprocess: "log", pseudocount });
    await expect(logged("few", 9e-6)).rejects.toThrow(/so tiny a pseudocount/);
    await expect(logged("negative", 3.9)).rejects.toThrow(/too far below zero/);
    await logged("few", 1e-5);
    await expect(logged("few", 1)).rejects.toThrow(/a second pseudocount/);
    await run({ columns: ["x", "y"], adjustFor: ["ward=x"] });
    await expect(run({ columns: ["x", "y"], adjustFor: ["ward=y"] })).rejects.toThrow(/indicators of column "ward"/);
  });
}
