/** What `defineAlgorithm` takes, and the estimator that it stands for. */

import type { z } from 'zod';
import type { AnyTask, Resources, Run } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { TableSize, WaveForecast } from '../../core/jobs/forecast.ts';
import type { LabelKind } from '../../core/jobs/job.ts';
import { inSharedWaves } from '../../dataflow/batched.ts';
import { stagesOf } from '../../dataflow/tree-reduce.ts';
import type { FitSize, Params, Predictor, Transformer } from '../estimator.ts';
import { describeAnySummary } from '../evaluate/views.ts';
import type { Pass, PassDefinition } from '../pass.ts';
import { sumRows } from '../pass.ts';
import type { TrainingData, TrainingSet } from '../rows/training.ts';

/** What is known of the training sets before any data is read. */
interface TrainingSize extends Pick<FitSize, 'width' | 'classes'> {
  readonly table: TableSize;
  /** The rows of each set. */
  readonly rows: readonly number[];
  /** The width before any feature step, if there was one. */
  readonly original?: number | undefined;
  readonly ofTerms?: boolean | undefined;
}

type AnyPass = Pick<PassDefinition<never, never>, 'name' | 'sparse'> &
  Readonly<Record<'mapTask' | 'reduceTask', AnyTask>>;

interface Fitting<Params extends z.ZodObject, Model, Summary>
  extends Pick<Predictor<Params>, 'name' | 'description' | 'params' | 'sparse' | 'streams' | 'cost'> {
  /** Every pass and every task that `fit` starts. Workers find them here by name. */
  readonly passes?: readonly AnyPass[];
  readonly tasks?: readonly AnyTask[];
  /** Throws if the parameters do not go together, or do not suit rows of this width where that is known. */
  check?(params: z.output<Params>, width: number | undefined): void;
  /** Runs in the driver, once for each fold. The model is plain data and typed arrays. */
  fit(run: Run, data: TrainingData, params: z.output<Params>): Promise<Model>;
  /** What result.json is to say of the model. */
  summary?(model: Model, data: TrainingData): Summary;
  /** The waves of `fit` on all the sets, for plans and prices. Without it, each pass is reckoned to run once. */
  forecast?(size: TrainingSize, params: z.output<Params>, resources: Resources): Omit<WaveForecast, 'repeats'>[];
}

/** It has `predict`, `probabilities` or both. Each must treat a row alike whatever batch it comes in. */
export interface PluginPredictor<Params extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Fitting<Params, Model, Summary>,
    Pick<Predictor<Params, Model>, 'ownClasses' | 'predict' | 'probabilities'> {
  /** How to read the label: as classes, as numbers, or not at all. */
  readonly label: LabelKind | ((params: z.output<Params>) => LabelKind);
}

/** A feature step: it turns each row into another. */
export interface PluginTransformer<Params extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object>
  extends Fitting<Params, Model, Summary>,
    Pick<Transformer<Params, Model>, 'outputs' | 'outputWidth' | 'transform'> {
  /** The default is `none`. A pipeline reads the label as its model does, so this only checks that they agree. */
  readonly label?: LabelKind;
}

export type Learner<Params extends z.ZodObject = z.ZodObject, Model = unknown, Summary = object> =
  PluginPredictor<Params, Model, Summary> | PluginTransformer<Params, Model, Summary>;

/** A plugin's `fit` may do anything, so a plan never runs it. */
async function planFits(learner: Learner, flow: Flow, sets: readonly TrainingSet[], params: Params): Promise<void> {
  const { name, forecast, passes = [] } = learner;
  if (forecast) {
    const [{ table, width, classes, encoder, original, ofTerms }] = sets;
    const size = { width, ofTerms, classes: classes?.length ?? 0, original: original?.encoder.width };
    const all = { ...size, table: { ...table, hasVectors: encoder.sparse }, rows: sets.map(({ rows }) => rows) };
    for (const wave of forecast(all, params, flow.resources)) await flow.plan?.wave(wave);
    return;
  }
  flow.plan?.assume(
    `${name} does not forecast its work, so each of its passes is reckoned to run once, at a guessed speed.`,
  );
  for (const pass of passes as readonly Pass<undefined, null>[])
    await inSharedWaves(
      flow,
      sets.map((data) => (own: Flow) => sumRows(own, pass, data, undefined, undefined, null)),
    );
}

/** Only the documented members are taken, so that no other of a plugin's can be mistaken for one of the contract's. */
export function estimatorOf(learner: Learner): Predictor | Transformer {
  const { name, description, params, label, sparse, streams, cost, passes = [], tasks = [] } = learner;
  const common: Omit<Predictor, 'kind'> = {
    name,
    description,
    params,
    label,
    sparse: sparse === true,
    streams: streams === true,
    cost,
    plugin: true,
    stages: [...stagesOf(...passes), ...tasks],
    check: (given, width) => learner.check?.(given, width),
    async fit(flow, data, given) {
      const model = await learner.fit(flow, data, given);
      return { model, summary: () => learner.summary?.(model, data) ?? {} };
    },
    planFits: (...given) => planFits(learner, ...given),
    describe: describeAnySummary,
  };
  if ('transform' in learner) {
    const { outputs, outputWidth, transform } = learner;
    return { ...common, kind: 'transformer', outputs, outputWidth, transform };
  }
  const { ownClasses, predict, probabilities } = learner;
  return { ...common, kind: 'predictor', ownClasses, predict, probabilities };
}
