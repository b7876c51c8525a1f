/** The kinds of step. A command such as `mayfly forest` is a pipeline of one. */

import type * as z from 'zod';
import type { Batch } from '../../core/data/batch.ts';
import type { AnyTask, Ref, Resources, Run, Source } from '../../core/engine/task.ts';
import type { OptionPath } from '../../core/errors.ts';
import type { Forecast, WaveForecast } from '../../core/jobs/forecast.ts';
import type { LabelNeed, OutputFile } from '../../core/jobs/job.ts';
import type { Samples } from '../../core/jobs/samples.ts';
import type { Score } from '../evaluate/score.ts';
import type { TrainingData, TrainingSize } from '../learn/data.ts';
import type { FitSize } from '../learn/learner.ts';
import type { Writing } from '../learn/write-task.ts';
import type { Dataset } from '../prepare/dataset.ts';
import type { Side } from '../prepare/forecast.ts';
import type { EncodingParams } from '../prepare/params.ts';
import type { Population } from '../prepare/population.ts';

export type Params = Readonly<Record<string, unknown>>;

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

/** Bytes that a model carries beside its JSON. */
export type Attachment = Uint8Array | Source;

export interface Attached {
  readonly pieces: readonly Ref<Uint8Array>[];
  readonly bytes: number;
}

export interface Fit<Handle> {
  /** What applies it in this run. It is small, so that every fold's can be kept. */
  readonly handle: Handle;
  summary(): object;
  /** Figures that hold only for its training rows, and files of its own. */
  readonly metrics?: object;
  readonly files?: readonly OutputFile[];
  /** What it would carry, about. */
  readonly attachedBytes?: number;
  /** It gives `params` only if they are not those that it was given. */
  save(run: Run): Promise<Partial<Omit<SavedStep, 'name'>> & { readonly attached?: Attached }>;
}

/** A fitted step, and some rows for it. */
export interface Case<Handle> {
  readonly handle: Handle;
  readonly rows: Dataset;
  readonly count: number;
}

export interface Written {
  readonly scores: readonly Score[];
  /** Set by a step that scores in a way of its own. */
  readonly metrics?: object;
  readonly samples?: Samples;
  readonly files: readonly OutputFile[];
}

interface Basics {
  readonly name: string;
  readonly description: string;
  readonly plugin?: boolean;
  readonly params: z.ZodObject;
  readonly tasks: readonly AnyTask[];
  /** How the columns are scaled if it comes first and nothing else is said. */
  readonly scale: EncodingParams['scale'];
  /** Whether it reads the rows so few times that workers should not keep them. */
  readonly streams: boolean;
  label(params: Params): LabelNeed;
  /** `width` is that of the rows that it gets, and `rows` the most that it is fitted on, where those are known. */
  check(params: Params, width: number | undefined, rows?: number): void;
}

/** A step whose fit is applied to other rows. */
export interface Applied<Handle> extends Basics {
  /** What a plan must say of its forecasts. */
  readonly caveat: string | undefined;
  /** Whether it takes sparse data without its zeros. */
  readonly sparse: boolean;
  fit(run: Run, data: TrainingData, params: Params): Promise<Fit<Handle>>;
  restore(run: Run, saved: SavedStep, attachment: Attachment | undefined): Promise<Handle>;
  /** One wave for all the cases, which must be of one table and share no row. */
  write(run: Run, cases: readonly Case<Handle>[], writing: Writing): Promise<Written>;
  forecastFit(size: TrainingSize, params: Params, resources: Resources): WaveForecast[];
  /** `splits` models share the rows of `test`. */
  forecastWrite(
    size: TrainingSize,
    rows: { readonly test: Side; readonly splits: number; readonly files: Writing['files'] },
    params: Params,
    resources: Resources,
  ): Omit<Forecast, 'notes'>;
}

export interface FeatureStep<Handle = unknown> extends Applied<Handle> {
  readonly kind: 'features';
  /** Whether it hands its rows on without their zeros. */
  readonly makesSparse: boolean;
  outputs(handle: Handle): readonly string[];
  /** How many those will be, if that is known before the fit. */
  outputWidth(params: Params, width: number | undefined): number | undefined;
  /** Each case's rows as it turns them, in new partitions, how far from 0 a value is, and the sparse rows left empty. */
  store(
    run: Run,
    cases: readonly Case<Handle>[],
  ): Promise<{ readonly rows: Dataset; readonly reach: number; readonly empty: number }[]>;
  forecastStore(size: TrainingSize, params: Params, resources: Resources): WaveForecast;
  inMemory(saved: SavedStep): (batch: Batch) => Float64Array;
}

export interface Answerer {
  predict(batch: Batch): Float64Array;
  probabilities?(batch: Batch): Float64Array;
}

export interface ModelStep<Handle = unknown> extends Applied<Handle> {
  readonly kind: 'model';
  /** What it predicts where it has no label. */
  readonly ownClasses: readonly string[] | undefined;
  readonly hasProbabilities: boolean;
  /** Set if it finds clusters, and so has nothing to be scored on in folds. */
  readonly clusters?: boolean;
  /** Set if its command takes text: how that is weighted by default. */
  readonly weighting?: 'tfidf' | 'counts';
  /** Set where scoring the training rows would say nothing, so that folds are the default. */
  readonly needsTest: boolean;
  /** The work of saving it, if there is any. */
  forecastSave?(size: TrainingSize, resources: Resources): Omit<Forecast, 'notes'>;
  /** The wave of `restore`, where its attachment is a file. */
  forecastLoad?(saved: SavedStep, resources: Resources): WaveForecast;
  /** `classes` is undefined where it predicts numbers. */
  inMemory(saved: SavedStep, classes: number | undefined, attached: Uint8Array | undefined): Answerer;
}

export interface SelectionStep extends Basics {
  readonly kind: 'selection';
  /** One wave or more for all the sets. The summary is of the last. */
  select(run: Run, sets: readonly TrainingData[], params: Params): Promise<{ kept: Population[]; summary: object }>;
  forecast(size: TrainingSize, params: Params, resources: Resources): Omit<Forecast, 'files'>;
}

/** It makes the table that the other steps start from, and is not fitted. */
export interface OpeningStep extends Basics {
  readonly kind: 'opening';
}

export type Step = FeatureStep | ModelStep | SelectionStep | OpeningStep;

/** A step with its parameters. */
export interface Link<Own extends Step = Exclude<Step, OpeningStep>> {
  readonly step: Own;
  readonly params: Params;
  /** Where a pipeline names it. */
  readonly path?: OptionPath;
}
