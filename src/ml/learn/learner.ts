/** What an algorithm that fits a model must say. Mayfly makes the rest: the command, evaluation, saving and `predict`. */

import type * as z from 'zod';
import type { Batch } from '../../core/data/batch.ts';
import type { Vectors } from '../../core/data/vector.ts';
import type { AnyTask, Resources, Run } from '../../core/engine/task.ts';
import type { WaveForecast } from '../../core/jobs/forecast.ts';
import type { LabelKind } from '../../core/jobs/job.ts';
import type { TrainingData, TrainingSize } from './data.ts';
import type { AnyPass } from './pass.ts';

/** The training rows of a fit, their width and their classes, and whether they came without their zeros. */
export interface FitSize extends Pick<TrainingSize, 'width' | 'classes'> {
  readonly rows: number;
  readonly sparse: boolean;
}

/** What applying a model takes for each row, on one core, and the size of the model. */
export interface ModelCost {
  readonly secondsPerRow: number;
  readonly bytes: number;
}

interface Fitting<Params extends z.ZodObject, Model, Summary> {
  /** Of the command and of the pipeline step: lower-case letters, digits and hyphens. */
  readonly name: string;
  readonly description: string;
  /** The source of the flags, their help and their checks. */
  readonly params: Params;
  /** Every pass and every task that `fit` starts. Workers find them here by name. */
  readonly passes?: readonly AnyPass[];
  readonly tasks?: readonly AnyTask[];
  /** Set if the model is to be given sparse data without its zeros. */
  readonly sparse?: boolean;
  /** Set if `fit` reads the rows only once or twice, so that workers do not keep them. */
  readonly streams?: boolean;
  /** Throws if the parameters do not go together, or do not suit rows of this width where that is known. */
  check?(params: z.output<Params>, width: number | undefined): void;
  /** Runs in the driver, once for each fold. The model is plain data and typed arrays. */
  fit(run: Run, data: TrainingData, params: z.output<Params>): Promise<Model>;
  /** What result.json is to say of the model. */
  summary?(model: Model, data: TrainingData): Summary;
  /** The waves of `fit` on all the sets, for plans and prices. Without it, each pass is reckoned to run once. */
  forecast?(size: TrainingSize, params: z.output<Params>, resources: Resources): WaveForecast[];
  cost?(size: FitSize, params: z.output<Params>): ModelCost;
}

/** It has `predict`, `probabilities` or both. Each must treat a row alike whatever batch it comes in. */
export interface Predictor<Params extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Fitting<Params, Model, Summary> {
  /** How to read the label: as classes, as numbers, or not at all. */
  readonly label: LabelKind | ((params: z.output<Params>) => LabelKind);
  /** Where there is no label, the names of the classes that it predicts, if it does not predict numbers. */
  readonly ownClasses?: readonly string[];
  /** For each row, a number or a class number. Without it, the most probable class is taken, and the first of equals. */
  predict?(model: Model, batch: Batch): ArrayLike<number>;
  /** For each row, the probability of each class. */
  probabilities?(model: Model, batch: Batch): ArrayLike<number>;
}

/** A feature step: it turns each row into another. */
export interface Transformer<Params extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Fitting<Params, Model, Summary> {
  /** The default is `none`. A pipeline reads the label as its model does, so this only checks that they agree. */
  readonly label?: LabelKind;
  /** The names of the columns that it makes. Without it they are the coordinates that it was given. */
  outputs?(model: Model): string[];
  /** How many those will be, if that follows from the parameters. */
  outputWidth?(params: z.output<Params>, width: number | undefined): number | undefined;
  /** For each row, a value for each output. */
  transform(model: Model, batch: Batch): ArrayLike<number>;
}

/** A symbol, so that no member of a plugin's can be taken for it. */
export const MAKES_SPARSE = Symbol('makes sparse rows');

/** One whose rows are mostly zeros, and are handed on without them. */
export interface SparseTransformer<Params extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Transformer<Params, Model, Summary> {
  readonly [MAKES_SPARSE]: true;
  entries(model: Model, batch: Batch): Vectors;
}

export function makesSparse(learner: Learner): learner is SparseTransformer {
  return MAKES_SPARSE in learner;
}

export type Learner<Params extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object> =
  Predictor<Params, Model, Summary> | Transformer<Params, Model, Summary>;

/** Gives the definition its types. A plugin's default export is what this returns, or a list of such. */
export function defineAlgorithm<Params extends z.ZodObject, Model, Summary extends object = object>(
  learner: Learner<Params, Model, Summary>,
): Learner<Params, Model, Summary> {
  return learner;
}
