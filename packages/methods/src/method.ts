import type {
  Federation,
  HistoryPoint,
  Job,
  Keys,
  Model,
  NoKeys,
  PrivateRelease,
  SharedKey,
  Step,
  ValuesOf,
} from "@fedspca/core";

/** What a method is given. */
export interface Run<Own extends Keys = NoKeys> {
  readonly job: Job<Own>;
  readonly sites: Federation;
  /** For a private job, all that is known of the data. The sites are then asked nothing. */
  readonly release?: PrivateRelease;
  /** Whether a worker of the first release took the job. That release may have begun it, so its rounds must stay the same. */
  readonly mayBeOld: boolean;
  /** How many rounds the job has used. */
  rounds(): number;
  warn(message: string): void;
  /** Tells the analyst at once of a long wait. Only a job's first such message is passed on, and the model keeps none. */
  forewarn(message: string): void;
  /** Whether every site serves this one of the method's `optionalSteps`. If not, it warns of any `consequence`. */
  isServed(step: Step, consequence?: string): boolean;
  /** Adds to the convergence history. */
  record(point: Omit<HistoryPoint, "round">): void;
}

/** Settings whose values a method chose, from the data or as its own defaults. */
export type Chosen<Own extends Keys = NoKeys> = Partial<Omit<Job, "method">> & Partial<ValuesOf<Own>>;

/** What a method returns: the model, less what `runJob` knows better. */
export interface Fit<Own extends Keys = NoKeys>
  extends Omit<Model, "format" | "release" | "method" | "job" | "history" | "warnings" | "disclosed" | "run"> {
  readonly rows: number;
  readonly chosen: Chosen<Own>;
}

/** What is known of a fit before it begins. */
export interface Workload<Own extends Keys = NoKeys> {
  readonly job: Job<Own>;
  readonly rows: number;
  readonly columns: number;
  readonly components: number;
  /** How many have loadings of their own: 1 where all sites share them. */
  readonly sources: number;
  /** Whether it is one of validation's refits, which are given the settings that the first fit chose. */
  readonly isRefit: boolean;
}

export interface Effort {
  /** Of one core's time, on data that is hard for the method. The formulas are fitted to measured runs. */
  readonly seconds: number;
  /** What makes it faster, beside fewer columns and components, such as "lower --random-starts". */
  readonly remedy?: string;
}

export interface Method<Name extends string = string, Own extends Keys = NoKeys> {
  readonly name: Name;
  /** What someone who chooses it wants, in one line. */
  readonly question: string;
  /** The shared job keys that it reads. */
  readonly settings: readonly SharedKey[];
  /** Its own job keys. Each is also a flag. One marked `.meta({ sparsity: true })` stands in for `nonzeros`. */
  readonly keys?: Own;
  /** Every step that this job may send. A worker refuses any other. */
  steps(job: Job<Own>): readonly Step[];
  /** Further steps that run by default, and that the job does without if a site declines or lacks them. */
  optionalSteps?(job: Job<Own>): readonly Step[];
  fit(run: Run<Own>): Promise<Fit<Own>>;
  /** Refuses settings that do not go together, before any site is asked. */
  check?(job: Job<Own>): void;
  readonly defaultScale?: Job["scale"];
  /** Whether `components` may be `auto`. */
  readonly takesAuto?: boolean;
  /** Whether it finds its own number of components, unless the job gives one. */
  readonly findsCount?: boolean;
  readonly maxColumns?: number;
  /** For a method whose work grows faster than its columns, so that the analyst is told of a long wait beforehand. */
  effort?(workload: Workload<Own>): Effort;
  /** Refuses, from a site's header alone, columns that do not suit the job. */
  checkColumns?(job: Job<Own>, variables: readonly string[]): void;
  /** Whether missing cells, and columns that a site lacks, reach the method. */
  readonly keepsGaps?: boolean;
  /** Whether the columns are parts of a whole, which must be positive. */
  takesParts?(job: Job<Own>): boolean;
  /** Numeric columns that it reads but does not analyse, given a site's column names. */
  extraColumns?(job: Job<Own>, names: readonly string[]): readonly string[];
  /** For a method that releases each source's covariance: how many of a source's rows stand behind it. */
  rowsBehindSource?(job: Job<Own>, rows: number): number;
}
