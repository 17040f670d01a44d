import { type JobSettings, type Model, type SimulateOptions, simulate } from "fedspca";
import { projectFile } from "./project.ts";

export const caseFile = (name: string) => projectFile(`test/fixtures/cases/${name}.csv`);

export const fitCase = (name: string, job: JobSettings = {}, sites: Partial<SimulateOptions> = { split: 3 }) =>
  simulate({ data: caseFile(name), inProcess: true, job, ...sites });

/** Each component's variables. */
export const supportsOf = ({ components, variables }: Model) =>
  components.map(({ loadings = [] }) => variables.filter((_, index) => loadings[index] !== 0));

/** Each component's groups of variables: `["a"]` for a0, a1 and a2. */
export const groupsOf = (model: Model) =>
  supportsOf(model).map((names) => [...new Set(names.map((name) => name.replace(/\d+$/, "")))].join("+"));

export const marksOf = ({ components }: Model) => components.map(({ noise }) => noise);
