/**
 * The contract that every algorithm and feature step keeps. From it Mayfly makes the command, the pipeline step, the
 * plan, cross-validation, the output files, model.json, `predict` and the report.
 */

import type { z } from 'zod';
import type { Batch } from '../core/data/batch.ts';
import type { Expectation } from '../core/data/schema.ts';
import type { Table } from '../core/data/table.ts';
import type { Vectors } from '../core/data/vector.ts';
import type { AnyTask, Listing, Ref } from '../core/engine/task.ts';
import type { OptionPath } from '../core/errors.ts';
import type { Flow, Planner } from '../core/jobs/flow.ts';
import type { Inputs, Job, LabelNeed, Needs, Outcome, OutputFile, TextChoice } from '../core/jobs/job.ts';
import type { NamedValues, View } from '../core/jobs/views.ts';
import type { WrittenFile } from '../dataflow/write-rows.ts';
import type { Measures } from './evaluate/measures.ts';
import type { Score } from './evaluate/score.ts';
import type { EncodingParams } from './params.ts';
import type { RankedRows, Rows } from './rows/datasets.ts';
import type { Fold, TrainingData, TrainingSet } from './rows/training.ts';

export type Params = Readonly<Record<string, unknown>>;

/** The training rows of a fit, their width and their classes, and whether the model takes rows without their zeros. */
export interface FitSize {
  readonly rows: number;
  readonly width: number;
  /** 0 where labels are not classes. */
  readonly classes: number;
  readonly sparse: boolean;
}

/** What applying a model takes for each row, on one core, and the size of the model. */
export interface ModelCost {
  readonly secondsPerRow: number;
  readonly bytes: number;
}

/** What a summary says, for the terminal, the page and studies. */
export interface Description {
  readonly views: readonly View[];
  /** Those that the metrics do not hold. */
  readonly measures?: Measures;
  /** Counts to show at the top of the page, where there is no measure. */
  readonly counts?: NamedValues;
}

/** How the command of an estimator takes text: the steps that turn it into features come before its own. */
export interface TextInput {
  readonly params: z.ZodRawShape;
  choice(params: Params): TextChoice;
  /** Undefined if the data is not text. It throws if the parameters do not suit the data. `scale` is the command's default. */
  steps(
    data: Pick<Table, 'name' | 'schema'>,
    params: Params,
    scale: EncodingParams['scale'],
  ): readonly [Link<TableSource>, Link] | undefined;
  /** Names the data by the joined summaries of those steps. */
  subject(summary: object, rows: number): string;
}

interface Named<Schema extends z.ZodObject, Summary> {
  /** Of the command and of the pipeline step: lower-case letters, digits and hyphens. */
  readonly name: string;
  readonly description: string;
  readonly plugin?: boolean;
  /** The source of the flags, their help and their checks. */
  readonly params: Schema;
  /** Every stage of its own that it starts. Workers find them here by name. */
  readonly stages?: readonly AnyTask[];
  /** Throws if the parameters do not go together, or do not suit the rows' width or the smallest training set, where those are known. */
  check?(params: z.output<Schema>, width: number | undefined, training?: Pick<TrainingData, 'name' | 'rows'>): void;
  /** It may be given a summary that was read back from result.json, and must not grow with that summary's size. */
  describe?(summary: Summary): Description;
}

export interface Fit<Model, Summary> {
  /** Plain data and typed arrays, unless the estimator is instance-based or a selector. */
  readonly model: Model;
  /** What result.json is to say of it. After cross-validation, a selector is given the selection of each fold. */
  summary(folds: readonly Model[]): Summary;
  /** Whether this model takes rows without their zeros, where the fit decides that. */
  readonly sparse?: boolean;
  /** Figures that hold only for its training rows, and files of its own. */
  readonly metrics?: object;
  readonly files?: readonly OutputFile[];
}

interface Fitting<Schema extends z.ZodObject, Model, Summary> extends Named<Schema, Summary> {
  /** How to read the label. The default is `none`. */
  readonly label?: LabelNeed | { of(params: z.output<Schema>): LabelNeed }['of'];
  /** How the columns are scaled if it comes first and nothing else is said. The default is `none`. */
  readonly scale?: EncodingParams['scale'];
  /** Set if it is to be given sparse data without its zeros. */
  readonly sparse?: boolean;
  /** Set if it reads the rows so few times that workers should not keep them. */
  readonly streams?: boolean;
  /** Set if its command takes text. */
  readonly text?: TextInput;
  /** Written for one training set; the fits of folds share their waves. A plan runs it too, until it needs results. */
  fit(flow: Flow, data: TrainingSet, params: z.output<Schema>): Promise<Fit<Model, Summary>>;
  /** Set where `fit` must not run in a plan: it records the waves of all the fits. */
  planFits?(flow: Flow, sets: readonly TrainingSet[], params: z.output<Schema>): Promise<void>;
}

/** Its model goes to every task, and must treat a row alike whatever batch it comes in. */
interface Broadcast<Schema extends z.ZodObject, Model, Summary> extends Fitting<Schema, Model, Summary> {
  cost?(size: FitSize, params: z.output<Schema>): ModelCost;
}

/** It has `predict`, `probabilities` or `scores`. */
export interface Predictor<Schema extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Broadcast<Schema, Model, Summary> {
  readonly kind: 'predictor';
  /** Where there is no label, the names of the classes that it predicts, if it does not predict numbers. */
  readonly ownClasses?: readonly string[];
  /** For each row, a number or a class number. Without it, the most probable class is taken, and the first of equals. */
  predict?(model: Model, batch: Batch): ArrayLike<number>;
  /** For each row, the probability of each class. */
  probabilities?(model: Model, batch: Batch): ArrayLike<number>;
  /** Where both follow from the same scores, which are then worked out once. `toProbabilities` may overwrite them. */
  readonly scores?: {
    of(model: Model, batch: Batch): Float64Array;
    toPredictions(scores: Float64Array, model: Model): Float64Array;
    toProbabilities(scores: Float64Array, model: Model): Float64Array;
  };
}

/** Its clusters are compared with any labels that there are. */
export interface Clusterer<Schema extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Broadcast<Schema, Model, Summary> {
  readonly kind: 'clusterer';
  /** Each row's cluster, and its term of the inertia. */
  assign(model: Model, batch: Batch): { readonly labels: ArrayLike<number>; readonly distances: Float64Array };
  clusterCount(model: Model): number;
  /** Returns a function that gives some rows of a batch their places in a plane, for the report. */
  plane(model: Model): (batch: Batch, positions: readonly number[]) => (readonly [x: number, y: number])[];
}

/** A feature step: it turns each row into another. */
export interface Transformer<Schema extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Broadcast<Schema, Model, Summary> {
  readonly kind: 'transformer';
  /** Set if it scales by its parameter `method`. As a pipeline's first step, it is then left to the encoder. */
  readonly isScaling?: boolean;
  /** The names of the columns that it makes. Without it they are the coordinates that it was given. */
  outputs?(model: Model): string[];
  /** How many those will be, if that follows from the parameters; and otherwise what a plan assumes. */
  outputWidth?(params: z.output<Schema>, width: number | undefined): number | undefined;
  assumedWidth?(plan: Planner, data: TrainingSet): number;
  /** For each row, a value for each output. */
  transform(model: Model, batch: Batch): ArrayLike<number>;
  /** The same without the zeros. With this, its outputs are words, and are handed on in that form. */
  transformSparse?(model: Model, batch: Batch): Vectors;
}

/** A step as model.json holds it. One that only chose rows, or set the scaling of the columns, has no model. */
export interface SavedStep {
  readonly name: string;
  /** Set if it is a plugin's, which may have the name of one that Mayfly has or will have. */
  readonly plugin?: boolean | undefined;
  readonly params: Params;
  readonly model?: unknown;
  /** The columns that a feature step makes. */
  readonly outputs?: readonly string[] | undefined;
  readonly size?: FitSize | undefined;
}

/** Bytes that a model carries beside its JSON: as they are written, and as they are read. */
export type Attached = Pick<OutputFile, 'planned'> & {
  readonly pieces: readonly Ref<Uint8Array>[];
  readonly bytes: number;
};
export type Attachment = Uint8Array | Listing['files'][number];

export type RowFile = 'predictions.csv' | 'probabilities.csv' | 'transformed.csv';

/** What to make of the rows that a model is applied to. */
export interface PredictRequest {
  readonly files: readonly RowFile[];
  /** Set where their lines are to be staged, for `ml/apply/row-files.ts` to write. */
  readonly staged: boolean;
  /** The name of each class number, of which the model knows the first `knownClasses`. Undefined where labels are numbers. */
  readonly classes: readonly string[] | undefined;
  readonly knownClasses: number;
  readonly scored: boolean;
  readonly cached: boolean;
  /** Set where the estimator runs as its own command. */
  readonly commandParams?: Params | undefined;
}

export interface Predictions extends Partial<Pick<Outcome, 'metrics' | 'summary' | 'views'>> {
  readonly scores: readonly Score[];
  readonly files: readonly WrittenFile[];
  /** The workers' time in the method itself, without reading. */
  readonly seconds?: number;
}

/** Answers for single rows, in the caller's thread. */
export interface Answerer {
  predict(batch: Batch): Float64Array;
  probabilities?(batch: Batch): Float64Array;
}

/** Its model is its training rows, which no one task could hold. It is cross-validated unless it is told otherwise. */
export interface InstanceBased<Schema extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Fitting<Schema, Model, Summary> {
  readonly kind: 'instance-based';
  /** All the parameters of its command, and a check of those. */
  readonly command: { readonly params: z.ZodObject; check(params: Params): void };
  /** For all the folds at once, whose test rows are of one table and share no row. */
  predictRows(
    flow: Flow,
    folds: readonly { model: Model; test: Rows }[],
    request: PredictRequest,
  ): Promise<Predictions>;
  save(flow: Flow, model: Model): Promise<Pick<SavedStep, 'params' | 'model'> & { readonly attached: Attached }>;
  load(flow: Flow, saved: SavedStep, attachment: Attachment): Promise<Model>;
  /** Throws unless the bytes, which come from the file `name`, are the model's own. */
  checkAttachment(saved: SavedStep, bytes: Uint8Array, name: string): void;
  /** `classes` is undefined where it predicts numbers. */
  inMemory(saved: SavedStep, classes: number | undefined, attached: Uint8Array): Answerer;
}

export interface Selection extends RankedRows {
  /** For each class that had any: its rows, and those of them that were kept. */
  readonly classRows: ReadonlyMap<number, readonly [before: number, kept: number]>;
}

/** It chooses among the training rows. Later steps are fitted on those, and tested on all. */
export interface Selector<
  Schema extends z.ZodObject = z.ZodObject,
  Model extends Selection = Selection,
  Summary = object,
> extends Fitting<Schema, Model, Summary> {
  readonly kind: 'selector';
  /** The classifier by which its command tests a selection. It has the parameter `k`. */
  readonly testedWith: InstanceBased;
}

/** Its result is for the rows that it is given, and leaves no model. Nothing can follow it in a pipeline. */
export interface Analysis<Schema extends z.ZodObject = z.ZodObject, Summary = object>
  extends Omit<Fitting<Schema, never, Summary>, 'fit' | 'planFits'> {
  readonly kind: 'analysis';
  /** What its command calls a test set, and a check of its parameters where there is one. */
  readonly testOption?: Job['testOption'];
  checkTest?(params: z.output<Schema>): void;
  /** `test` is the data itself, unless it is `apart`. `staged` is as in `PredictRequest`. A plan runs it too. */
  analyse(
    flow: Flow,
    rows: { readonly train: TrainingSet; readonly test: NonNullable<Fold['test']> },
    params: z.output<Schema>,
    staged: boolean,
  ): Promise<{ readonly summary: Summary; readonly files: readonly WrittenFile[] }>;
}

/** It makes the table that other steps start from, out of text or logs. It is not fitted, so all folds share its work. */
export interface TableSource<Schema extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Named<Schema, Summary> {
  readonly kind: 'source';
  /** For messages: what it reads, and what one row of that is if it is no plain row. */
  readonly reads: string;
  readonly rowNoun?: string;
  /** The parameters that a grid may vary, since they do not decide what is read. */
  readonly variable?: readonly string[];
  /** Set if it has a command of its own: the options on reading that this takes. */
  readonly readOptions?: z.ZodObject;
  /** The options that `predict` has for its models. */
  readonly predictParams: z.ZodRawShape;
  /** Throws unless the step may follow it, and the data suits it. */
  checkNext?(next: Estimator | undefined): void;
  checkColumns?(data: Pick<Table, 'name' | 'schema'>): void;
  /** How to read the inputs. Without a `label`, no step follows. */
  needs(params: z.output<Schema>, label: LabelNeed | undefined, path: OptionPath): Needs;
  /** The same for new data, given the options of `predict`. */
  predictNeeds(saved: SavedStep, options: Params, label: LabelNeed, expected: Expectation): Needs;
  /** The model is what it takes to read new data in the same way. It is given one for such data. */
  open(
    flow: Flow,
    inputs: Inputs,
    params: z.output<Schema>,
    saved?: Model,
    path?: OptionPath,
  ): Promise<{ inputs: Inputs; model: Model; summary: Summary }>;
  /** Set if it can read a single row: as a batch, from the cells of the model's features. */
  readRow?(model: Model, cells: readonly string[]): Batch;
}

export type ModelEstimator = Predictor | Clusterer | InstanceBased;
/** One whose fit is saved, and applied to other rows. */
export type Applicable = ModelEstimator | Transformer;
/** One that is given rows, as every step of a pipeline is but a source. */
export type RowStep = Applicable | Selector | Analysis;
export type Estimator = RowStep | TableSource;

/** An estimator with its parameters. */
export interface Link<Step extends Estimator = RowStep> {
  readonly step: Step;
  readonly params: Params;
  /** Where a pipeline names it. */
  readonly path?: OptionPath;
}

export function isModel(step: Estimator): step is ModelEstimator {
  return step.kind === 'predictor' || step.kind === 'clusterer' || step.kind === 'instance-based';
}

export function labelNeed({ step, params }: Link<Estimator>): LabelNeed {
  if (step.kind === 'source') return 'none';
  return typeof step.label === 'function' ? step.label(params) : (step.label ?? 'none');
}

export function hasProbabilities(step: Estimator): boolean {
  return step.kind === 'predictor' && (step.probabilities ?? step.scores) !== undefined;
}

export function outputWidth(step: Transformer, params: Params, width: number | undefined): number | undefined {
  return step.outputs ? step.outputWidth?.(params, width) : width;
}
