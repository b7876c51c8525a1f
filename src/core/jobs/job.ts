import type * as z from 'zod';
import type { RowSet } from '../data/groups.ts';
import type { Expectation, Layout, Schema } from '../data/schema.ts';
import type { Table } from '../data/table.ts';
import type { AnyTask, Ref, Resources, Run } from '../engine/task.ts';
import type { OptionPath } from '../errors.ts';
import type { Forecast, Sizes, Sizing } from './forecast.ts';
import type { Samples } from './samples.ts';

/** With `none`, a label that is declared or named is set aside, and every other column may be a feature. */
export type LabelKind = 'numeric' | 'nominal' | 'none';

/** An `optional` label, if one is declared or named, is read as it is, only to compare the outcome with. */
export type LabelNeed = LabelKind | 'optional';

/** Which columns hold text, and which names the rows. For messages, `flag` is the option that gives `columns`. */
export interface TextChoice {
  readonly columns: readonly string[] | undefined;
  readonly id: string | undefined;
  readonly flag: string;
  /** Where in a pipeline they are given. */
  readonly path?: OptionPath | undefined;
}

/** A job's inputs once they have been looked at. */
export interface Reader {
  /** Where its files are, so that no output replaces one. */
  readonly locations: readonly string[];
  size(): Promise<Sizing>;
  /** `check` is shown the chosen columns before they are read. */
  load(check?: (data: Pick<Table, 'name' | 'schema'>) => void): Promise<Inputs>;
}

/** How a job wants its inputs read. */
export interface Needs {
  readonly label: LabelNeed;
  /** Set if it can take text. */
  readonly text?: TextChoice | undefined;
  /** Set if it makes its tables itself. It is given the data and the test set, and the options on reading. */
  open?(run: Run, given: object, options: object): Promise<Reader>;
}

export interface Inputs {
  readonly data: Table;
  readonly test: Table | undefined;
  readonly layout: Layout;
  /** Set if `data` was made from raw files: what came of that, and the parameters that the files settled. */
  readonly origin?: (Pick<Outcome, 'summary' | 'files' | 'samples'> & { readonly settled?: object }) | undefined;
  /** Some rows of `data` as a file in its own format, named `stem` and an extension. Absent where no file is wanted. */
  readonly excerpt?: ((rows: RowSet, stem: string) => Promise<OutputFile>) | undefined;
}

export type Piece = string | Uint8Array | Ref<Uint8Array>;

/** A file to deliver. Tasks write its large pieces, which are then only joined. */
export interface OutputFile {
  readonly name: string;
  readonly pieces: readonly Piece[];
}

export interface Outcome<Metrics = object, Summary = object> {
  readonly data: {
    readonly rows: number;
    readonly features: number;
    readonly label: string | undefined;
    readonly testRows: number;
  };
  readonly metrics: Metrics;
  readonly summary: Summary;
  readonly files: readonly OutputFile[];
  /** Times of its own, in seconds, which join the run's. They are kept apart from what must not vary between runs. */
  readonly timings?: Readonly<Record<string, number>> | undefined;
  readonly samples?: Samples | undefined;
}

/** A whole job, from tables to outputs. */
export interface Algorithm<Params extends z.ZodObject = z.ZodObject, Metrics = object, Summary = object> {
  readonly name: string;
  readonly description: string;
  /** The source of the flags, their help, the library's option types and validation. */
  readonly params: Params;
  /** Every task that `execute` starts. Workers find them here by name. */
  readonly tasks: readonly AnyTask[];
  /** Checks how the parameters combine, before any data is read, and says how to read it. */
  requirements(params: z.output<Params>, given: { readonly test: boolean }): Needs;
  /** Checks the parameters against the columns, before any task starts. */
  checkColumns?(data: { readonly name: string; readonly schema: Schema }, params: z.output<Params>): void;
  /** Set where a fitted model is applied: the columns are then its own, and the label may be absent. */
  readonly expects?: Expectation;
  /** Files other than the data that it rests on. No output may replace one, and a resume checks that they are the same. */
  readonly reads?: readonly string[];
  /** The waves that `execute` would start on tables of these sizes. */
  forecast(sizes: Sizes, params: z.output<Params>, resources: Resources): Forecast;
  execute(run: Run, inputs: Inputs, params: z.output<Params>): Promise<Outcome<Metrics, Summary>>;
}

export function defineJob<Params extends z.ZodObject, Metrics, Summary>(
  algorithm: Algorithm<Params, Metrics, Summary>,
): Algorithm<Params, Metrics, Summary> {
  return algorithm;
}
