/** Makes a step of what `defineAlgorithm` was given. */

import type { Run } from '../../core/engine/task.ts';
import { predictionsOf, probabilitiesOf, transformed } from '../learn/apply.ts';
import { coordinateNames, type TrainingData } from '../learn/data.ts';
import { type FitSize, type Learner, makesSparse, type Predictor, type Transformer } from '../learn/learner.ts';
import { forecastPass } from '../learn/pass-plan.ts';
import { storeTaskOf } from '../learn/store-task.ts';
import { writeTaskOf } from '../learn/write-task.ts';
import { costOf, forecastStore, forecastWrite, outputWidth } from './learner-forecast.ts';
import { type Handle, storeRows, writeRows } from './learner-waves.ts';
import { checkStorable } from './plain.ts';
import type { Applied, FeatureStep, Fit, ModelStep, Params, SavedStep } from './step.ts';

async function restore(learner: Learner, run: Run, saved: Omit<SavedStep, 'name'>): Promise<Handle> {
  const [{ outputs = [], params }, size] = [saved, saved.size as FitSize];
  const model = await run.put(saved.model);
  const cost = { ...costOf(learner, size, params), bytes: model.end - model.start };
  return { model, outputs, width: size.width, sparse: size.sparse, cost };
}

async function fit(learner: Learner, run: Run, data: TrainingData, params: Params): Promise<Fit<Handle>> {
  learner.check?.(params, data.width);
  const model = await learner.fit(run, data, params);
  checkStorable(model, `The model of ${learner.name}`);
  const outputs = 'transform' in learner ? (learner.outputs?.(model) ?? coordinateNames(data)) : undefined;
  const saved = {
    model,
    outputs,
    size: {
      rows: data.rows,
      width: data.width,
      classes: data.classes?.length ?? 0,
      sparse: learner.sparse === true && data.encoder.sparse,
    },
  };
  return {
    handle: await restore(learner, run, { ...saved, params }),
    summary: () => learner.summary?.(model, data) ?? {},
    save: async () => saved,
  };
}

function common(learner: Learner): Omit<Applied<Handle>, 'label'> {
  const { name, description, params, passes = [], tasks = [] } = learner;
  const task = writeTaskOf(learner);
  return {
    ...{ name, description, params },
    tasks: [...passes.flatMap(({ mapTask, reduceTask }) => [mapTask, reduceTask]), ...tasks, task],
    scale: 'none',
    streams: learner.streams === true,
    sparse: learner.sparse === true,
    check: (given, width) => learner.check?.(given, width),
    fit: (run, data, given) => fit(learner, run, data, given),
    restore: (run, saved) => restore(learner, run, saved),
    write: (run, cases, writing) => writeRows(learner, task, run, cases, writing),
    forecastFit: (size, given, resources) =>
      learner.forecast?.(size, given, resources) ??
      passes.flatMap((pass) => forecastPass(pass, size, undefined, resources)),
    forecastWrite: (...given) => forecastWrite(learner, task, ...given),
    caveat: learner.forecast
      ? undefined
      : `${name} does not forecast its work, so each of its passes is reckoned to run once, at a guessed speed.`,
  };
}

function featureStep(learner: Transformer): FeatureStep<Handle> {
  const [own, task] = [common(learner), storeTaskOf(learner)];
  return {
    ...own,
    kind: 'features',
    makesSparse: makesSparse(learner),
    tasks: [...own.tasks, task],
    label: () => learner.label ?? 'none',
    outputs: ({ outputs }) => outputs,
    outputWidth: (params, width) => outputWidth(learner, params, width),
    inMemory:
      ({ model, outputs = [] }) =>
      (batch) =>
        transformed(learner, model, batch, outputs.length),
    store: (run, cases) => storeRows(learner, task, run, cases),
    forecastStore: (...given) => forecastStore(learner, task, ...given),
  };
}

function modelStep(learner: Predictor): ModelStep<Handle> {
  const { label, ownClasses } = learner;
  return {
    ...common(learner),
    kind: 'model',
    label: (params) => (typeof label === 'function' ? label(params) : label),
    ownClasses,
    hasProbabilities: learner.probabilities !== undefined,
    needsTest: false,
    inMemory: ({ model }, classes) => ({
      predict: (batch) => predictionsOf(learner, model, batch, classes),
      probabilities: (batch) => probabilitiesOf(learner, model, batch, classes ?? 0),
    }),
  };
}

export function stepOf(learner: Learner): FeatureStep | ModelStep {
  return 'transform' in learner ? featureStep(learner) : modelStep(learner);
}
