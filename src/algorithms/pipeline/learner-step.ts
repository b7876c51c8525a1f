/** Makes a step of an algorithm that `defineAlgorithm` describes. */

import type { Forecast } from '../../core/forecast.ts';
import { times } from '../../core/forecast.ts';
import { largest, sum } from '../../core/numbers.ts';
import { divide } from '../../core/range.ts';
import type { Ref, Run } from '../../core/task.ts';
import { groupedWave } from '../../core/waves.ts';
import { megabytes } from '../../core/wording.ts';
import { csvField } from '../../formats/csv/write.ts';
import { predictionsOf, probabilitiesOf, transformed } from '../learn/apply.ts';
import { type ApplySize, assumedModelCost, fileBytes, planStoring, planWriting } from '../learn/apply-plan.ts';
import { coordinateNames, type TrainingData, type TrainingSize } from '../learn/data.ts';
import type { FitSize, Learner, ModelCost, Predictor, Transformer } from '../learn/learner.ts';
import { forecastPass } from '../learn/pass-plan.ts';
import { PIECE_BYTES } from '../learn/row-text.ts';
import { storeTaskOf } from '../learn/store-task.ts';
import { type WriteTask, type Writing, writeTaskOf } from '../learn/write-task.ts';
import { cut, readingBytes, slice, storedBytes } from '../prepare/dataset.ts';
import { numericEncoder, UNCHANGED } from '../prepare/encoder.ts';
import { blockReadingBytes, blockReads, type Side } from '../prepare/forecast.ts';
import { checkStorable } from './plain.ts';
import type { Applied, Case, FeatureStep, Fit, ModelStep, Params, SavedStep, Step, Written } from './step.ts';

interface Handle {
  readonly model: Ref<unknown>;
  readonly outputs: readonly string[];
  readonly width: number;
  readonly sparse: boolean;
  readonly cost: ModelCost;
}

function costOf(learner: Learner, size: FitSize, params: Params): ModelCost {
  return learner.cost?.(size, params) ?? assumedModelCost(size.width);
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

function forecastSizeOf(
  learner: Learner,
  size: TrainingSize,
  { table, rows }: Side,
  params: Params,
): Omit<ApplySize, 'models' | 'outputs'> {
  const sparse = learner.sparse === true && table.hasVectors;
  return {
    ...{ rows, width: size.width, sparse, stored: table.bytes, partRows: table.rows / table.parts },
    cost: costOf(learner, { ...size, rows: largest(size.rows), sparse }, params),
    readingBytes: blockReadingBytes(table, sparse ? 0 : size.width),
  };
}

function wideOutputs({ files, outputs }: Pick<Writing, 'files' | 'outputs'>): number {
  return files.some((file) => file !== 'predictions.csv') ? outputs : 0;
}

async function write(
  learner: Learner,
  task: WriteTask,
  run: Run,
  cases: readonly Case<Handle>[],
  writing: Writing,
): Promise<Written> {
  const table = cases[0].rows;
  const { tasks, effort } = planWriting(applySizeOf(cases, wideOutputs(writing)), run.resources);
  if (effort.bytes > 1.25 * run.resources.taskBytes)
    run.note(
      `Warning: applying the model may take ${megabytes(effort.bytes)}, which is more than a task's share of --memory.`,
    );
  const outputs = await run.wave(
    task,
    cut(table, Math.min(tasks, table.end)).map((rows) => ({
      ...{ ...writing, rows, effort: learner.cost && effort },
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

function outputWidth(
  { outputs, outputWidth: known }: Transformer,
  params: Params,
  width: number | undefined,
): number | undefined {
  return outputs ? known?.(params, width) : width;
}

function forecastWrite(
  learner: Learner,
  task: WriteTask,
  ...[size, { test, splits, files }, params, resources]: Parameters<ModelStep['forecastWrite']>
): Omit<Forecast, 'notes'> {
  const outputs = 'transform' in learner ? (outputWidth(learner, params, size.width) ?? size.width) : size.classes;
  const rows = Math.min(test.table.rows, splits * test.rows);
  const own = {
    ...forecastSizeOf(learner, size, { ...test, rows }, params),
    models: splits,
    outputs: wideOutputs({ files, outputs }),
  };
  const { tasks, effort } = planWriting(own, resources);
  const written = files.map((file) => {
    const bytes = fileBytes(file, rows, outputs, size.classes === 0);
    return { count: tasks * Math.ceil(bytes / tasks / PIECE_BYTES), bytes };
  });
  const blocks = times(splits, blockReads(test.table, tasks));
  const reads = { count: blocks.count + splits * tasks, bytes: blocks.bytes + splits * tasks * own.cost.bytes };
  const wave = { name: task.name, phase: task.phase, tasks, seconds: tasks * effort.seconds, taskBytes: effort.bytes };
  return { waves: [{ ...wave, reads, writes: written }], files: written };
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
        const { tasks, effort } = planStoring(applySizeOf([each], outputs), cases.length, run.resources);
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
        cases.map(({ handle }) => numericEncoder(handle.outputs.map(() => UNCHANGED))),
      );
      return cases.map(({ rows }, i) => ({
        rows: {
          ...rows,
          parts: rows.parts.map((part, at) => ({ ...part, partition: stored[i][at].partition })),
          shapes: [],
          encoder: encoders[i],
        },
        reach: largest(stored[i].map(({ reach }) => reach)),
      }));
    },

    forecastStore(size, params, resources) {
      const [{ table }, sets] = [size, size.rows.length];
      const outputs = outputWidth(learner, params, size.width) ?? size.width;
      const planned = planStoring(
        { ...forecastSizeOf(learner, size, { table, rows: table.rows }, params), models: 1, outputs },
        sets,
        resources,
      );
      const tasks = Math.min(planned.tasks, table.parts);
      return {
        ...{ name: task.name, phase: task.phase, tasks: sets * tasks, taskBytes: planned.effort.bytes },
        seconds: sets * planned.tasks * planned.effort.seconds,
        reads: times(sets, { count: 2 * (tasks + table.parts), bytes: table.bytes }),
        writes: [times(sets, { count: table.parts, bytes: 8 * table.rows * outputs })],
      };
    },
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

export function stepOf(learner: Learner): Exclude<Step, { kind: 'selection' }> {
  return 'transform' in learner ? featureStep(learner) : modelStep(learner);
}
