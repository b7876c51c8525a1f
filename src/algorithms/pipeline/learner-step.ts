import { largest, sum } from '../../core/numbers.ts';
import { divide } from '../../core/range.ts';
import { sampleShare } from '../../core/samples.ts';
import type { Ref, Run } from '../../core/task.ts';
import { groupedWave } from '../../core/waves.ts';
import { megabytes } from '../../core/wording.ts';
import { csvField } from '../../formats/csv/write.ts';
import { predictionsOf, probabilitiesOf, transformed } from '../learn/apply.ts';
import { type ApplySize, planStoring, planWriting } from '../learn/apply-plan.ts';
import { coordinateNames, type TrainingData } from '../learn/data.ts';
import {
  type FitSize,
  type Learner,
  type ModelCost,
  makesSparse,
  type Predictor,
  type Transformer,
} from '../learn/learner.ts';
import { forecastPass } from '../learn/pass-plan.ts';
import { storeTaskOf } from '../learn/store-task.ts';
import { type WriteTask, type Writing, writeTaskOf } from '../learn/write-task.ts';
import { cut, readingBytes, slice, storedBytes } from '../prepare/dataset.ts';
import { storedEncoder } from '../prepare/encoder.ts';
import { costOf, forecastStore, forecastWrite, outputWidth, SPARSE_OUTPUTS, wideOutputs } from './learner-forecast.ts';
import { checkStorable } from './plain.ts';
import type { Applied, Case, FeatureStep, Fit, ModelStep, Params, SavedStep, Written } from './step.ts';

interface Handle {
  readonly model: Ref<unknown>;
  readonly outputs: readonly string[];
  readonly width: number;
  readonly sparse: boolean;
  readonly cost: ModelCost;
}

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

function applySizeOf(cases: readonly Case<Handle>[], outputs: number): ApplySize {
  const { rows, handle } = cases[0];
  const { sparse } = handle;
  return {
    rows: sum(cases.map(({ count }) => count)),
    ...{ width: handle.width, sparse, outputs, models: cases.length, cost: handle.cost },
    stored: storedBytes(rows),
    readingBytes: readingBytes(rows, sparse ? 0 : handle.width),
    partRows: largest(rows.parts.map(({ start, end }) => end - start)),
  };
}

async function write(
  learner: Learner,
  task: WriteTask,
  run: Run,
  cases: readonly Case<Handle>[],
  writing: Writing,
): Promise<Written> {
  const table = cases[0].rows;
  const size = applySizeOf(cases, wideOutputs(writing));
  const { tasks, effort } = planWriting(size, run.resources);
  if (effort.bytes > 1.25 * run.resources.taskBytes)
    run.note(
      `Warning: applying the model may take ${megabytes(effort.bytes)}, which is more than a task's share of --memory.`,
    );
  const outputs = await run.wave(
    task,
    cut(table, Math.min(tasks, table.end)).map((rows) => ({
      ...{ ...writing, rows, sampled: sampleShare(size.rows), effort: learner.cost && effort },
      cases: cases.map((own) => ({ rows: slice(own.rows, rows), model: own.handle.model })),
    })),
  );
  const columns = {
    'predictions.csv': ['predicted', 'actual'],
    'probabilities.csv': writing.classes?.slice(0, writing.outputs) ?? [],
    'transformed.csv': cases[0].handle.outputs,
  };
  return {
    scores: outputs.flatMap(({ scores }) => scores),
    files: writing.files.map((name, i) => ({
      name,
      pieces: [`row,${columns[name].map(csvField).join(',')}\n`, ...outputs.flatMap(({ pieces }) => pieces[i])],
    })),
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
    write: (run, cases, writing) => write(learner, task, run, cases, writing),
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

    async store(run, cases) {
      const inputs = cases.map((each) => {
        const { rows, handle } = each;
        const outputs = handle.outputs.length;
        const { tasks, effort } = planStoring(
          applySizeOf([each], makesSparse(learner) ? SPARSE_OUTPUTS : outputs),
          cases.length,
          run.resources,
        );
        return divide({ start: 0, end: rows.parts.length }, Math.min(tasks, rows.parts.length)).map(
          ({ start, end }) => ({
            rows: { ...rows, parts: rows.parts.slice(start, end) },
            ...{ model: handle.model, outputs },
            effort: learner.cost && {
              ...effort,
              seconds: (effort.seconds * tasks * (end - start)) / rows.parts.length,
            },
          }),
        );
      });
      const stored = (await groupedWave(run, task, inputs)).map((each) => each.flat());
      const encoders = await run.putEach(
        cases.map(({ handle }) => storedEncoder(handle.outputs.length, makesSparse(learner))),
      );
      return cases.map(({ rows }, i) => ({
        rows: {
          ...rows,
          parts: rows.parts.map((part, at) => ({ ...part, partition: stored[i][at].partition })),
          shapes: makesSparse(learner) ? [{ size: cases[i].handle.outputs.length }] : [],
          encoder: encoders[i],
        },
        reach: largest(stored[i].map(({ reach }) => reach)),
        empty: sum(stored[i].map(({ empty }) => empty)),
      }));
    },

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
