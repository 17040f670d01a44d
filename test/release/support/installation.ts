import { existsSync, readFileSync } from "node:fs";
import { modelIn, Running, scratch } from "../../support/command.ts";
import { projectFile } from "../../support/project.ts";
import { freePort } from "../../support/relay.ts";
import type { Release } from "../../support/releases.ts";
import { output } from "./both.ts";

/**
 * The files and processes of a deployment, handled through commands alone, so that any release can play any part.
 * Commands run in its folder. The coordinator's folder is `coordinator`, and the analyst is `ann`.
 */
export class Installation {
  readonly files = scratch();
  private readonly started: Running[] = [];
  port = 0;

  /** Makes the coordinator's folder and the invites, and deals each site its rows of eight columns. */
  async enrol(release: Release, sites: string[]) {
    this.port = await freePort();
    await this.output(release, "init coordinator", "--url", `wss://127.0.0.1:${this.port}`);
    await this.output(release, "invite coordinator ann --analyst --out ann.invite");
    const [header, ...rows] = readFileSync(projectFile("examples/data/wdbc.csv"), "utf8")
      .trim()
      .split("\n")
      .map((line) => `${line.split(",").slice(0, 8)}\n`);
    for (const [index, site] of sites.entries()) {
      await this.output(release, `invite coordinator ${site} --out ${site}.invite`);
      this.files.write(`${site}.csv`, header + rows.filter((_, row) => row % sites.length === index).join(""));
    }
  }

  /** `line` is split at its spaces. */
  output(release: Release, line: string, ...more: string[]) {
    return output(release, [...line.split(" "), ...more], this.files.root);
  }

  asAnalyst(release: Release, line: string) {
    return this.output(release, `${line} --invite ann.invite`);
  }

  /** Runs `run` or `result`, and gives the model that it saved in the folder `out`. */
  async model(release: Release, line: string, out: string) {
    await this.asAnalyst(release, `${line} --out ${out}`);
    return modelIn(this.files.path(out));
  }

  startCoordinator(release: Release) {
    return this.spawn(release, "coordinator coordinator").says(/listening/);
  }

  startWorker(release: Release, site: string) {
    const policy = existsSync(this.files.path(`${site}.yaml`)) ? ` --policy ${site}.yaml` : "";
    const line = `worker --invite ${site}.invite --data ${site}.csv --state ${site}-state${policy}`;
    return this.spawn(release, line).says(/"connected to/);
  }

  async stop() {
    await Promise.all(this.started.splice(0).map((running) => running.stop()));
  }

  async close() {
    await this.stop();
    this.files.remove();
  }

  private spawn({ program }: Release, line: string) {
    const running = new Running(line.split(" "), { program, cwd: this.files.root });
    this.started.push(running);
    return running;
  }
}
