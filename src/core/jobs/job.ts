import type * as z from 'zod';
import type { RowSet } from '../data/groups.ts';
import type { Expectation, Layout, Schema } from '../data/schema.ts';
import type { Table } from '../data/table.ts';
import type { Ref } from '../engine/task.ts';
import type { OptionPath } from '../errors.ts';
import type { Flow } from './flow.ts';
import type { Sizing, TableSize, Volume } from './forecast.ts';
import type { View } from './views.ts';

/** With `none`, a label that is declared or named is set aside, and every other column may be a feature. */
export type LabelKind = 'numeric' | 'nominal' | 'none';

/** An `optional` label, if one is declared or named, is read as it is, only to compare the outcome with. */
export type LabelNeed = LabelKind | 'optional';

/** Which columns hold text. For messages, `flag` is the option that gives `columns`. */
export interface TextChoice {
  readonly columns: readonly string[] | undefined;
  readonly flag: string;
  /** Where in a pipeline they are given. */
  readonly path?: OptionPath | undefined;
}

/** The column that names the rows. */
export interface IdChoice {
  readonly column: string;
  /** Where in a pipeline it is given, if in a step. */
  readonly path?: OptionPath | undefined;
  /** Set where it is only a fitted model's, so that the data may lack it. */
  readonly optional?: boolean | undefined;
}

/** How the files with lines for each row are to be written. */
export interface RowOutput {
  readonly id?: string | undefined;
  readonly outFormat?: 'csv' | 'parquet' | undefined;
}

/** A job's inputs once they have been looked at. */
export interface Reader {
  /** Where its files are, so that no output replaces one. */
  readonly locations: readonly string[];
  /** It may record waves in `planning`, ahead of those that it returns. */
  size(planning: Flow): Promise<Sizing>;
  /** `check` is shown the chosen columns before they are read. */
  load(check?: (data: Pick<Table, 'name' | 'schema'>) => void): Promise<Inputs>;
}

/** How a job wants its inputs read. */
export interface Needs extends Pick<RowOutput, 'outFormat'> {
  readonly label: LabelNeed;
  readonly id?: IdChoice | undefined;
  /** Set if it can take text. */
  readonly text?: TextChoice | undefined;
  /** Set if it makes its tables itself. It is given the data and the test set, and the options on reading and writing. */
  open?(flow: Flow, given: object, options: object, output: Pick<RowOutput, 'outFormat'>): Promise<Reader>;
}

/** In a plan it has no partitions, and `planned` gives its size. */
export interface InputTable extends Table {
  /** `exact` is false where the rows are estimated from a sample. */
  readonly planned?: (TableSize & { readonly exact: boolean }) | undefined;
}

export interface Inputs {
  readonly data: InputTable;
  readonly test: InputTable | undefined;
  readonly layout: Layout;
  /** Set if `data` was made from raw files: what came of that, and the parameters that the files settled. */
  readonly origin?: (Pick<Outcome, 'summary' | 'files' | 'views'> & { readonly settled?: object }) | undefined;
  /** Some rows of `data` as a file in its own format, named `stem` and an extension. Absent where no file is wanted. */
  readonly excerpt?: ((rows: RowSet, stem: string) => Promise<OutputFile>) | undefined;
}

export type Piece = string | Uint8Array | Ref<Uint8Array>;

/** A file to deliver. Tasks write its large pieces, which are then only joined. */
export interface OutputFile {
  readonly name: string;
  readonly pieces: readonly Piece[];
  /** The pieces that tasks were expected to write, and their bytes. */
  readonly planned?: Volume | undefined;
  /** If its lines end with the names of their own rows and then of their neighbours: the columns that those came from. */
  readonly named?: Readonly<Record<'own' | 'neighbors', readonly string[]>> | undefined;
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
  /** For the report: charts of data that result.json does not hold, such as a sample of residuals. */
  readonly views?: readonly View[] | undefined;
}

/** A whole job, from tables to outputs. */
export interface Job<Params extends z.ZodObject = z.ZodObject, Metrics = object, Summary = object> {
  readonly name: string;
  readonly description: string;
  /** The source of the flags, their help, the library's option types and validation. */
  readonly params: Params;
  /** Those of its parameters that apply only to text, which help and forms show apart. */
  readonly textParams?: readonly string[];
  /** Set where its test set has a name of its own among the options. `test` still serves in studies and the library. */
  readonly testOption?: { readonly name: string; readonly description: string } | undefined;
  /** Set where it takes only some of the options on reading. */
  readonly readOptions?: z.ZodObject;
  /** Checks how the parameters combine, before any data is read, and says how to read it. */
  requirements(params: z.output<Params>, given: { readonly test: boolean }): Needs;
  /** Checks the parameters against the columns, before any task starts. */
  checkColumns?(data: { readonly name: string; readonly schema: Schema }, params: z.output<Params>): void;
  /** Set where a fitted model is applied: the columns are then its own, and the label may be absent. */
  readonly expects?: Expectation;
  /** Files other than the data that it rests on. No output may replace one, and a resume checks that they are the same. */
  readonly reads?: readonly string[];
  /** Runs the job or, where the flow is a plan's, records its waves. */
  execute(flow: Flow, inputs: Inputs, params: z.output<Params>): Promise<Outcome<Metrics, Summary>>;
}
