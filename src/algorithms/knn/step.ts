import type { Run } from '../../core/engine/task.ts';
import { blaming } from '../../core/errors.ts';
import { largest } from '../../core/math/numbers.ts';
import type { TrainingData } from '../../ml/learn/data.ts';
import type { Fit, ModelStep } from '../../ml/pipeline/step.ts';
import { storedBytes } from '../../ml/prepare/dataset.ts';
import { blockReadingBytes, blockReads } from '../../ml/prepare/forecast.ts';
import { NOTHING_HELD_OUT } from '../../ml/prepare/params.ts';
import { CARRYING_BYTES, carryRows, partitionRows, unloadRows } from './carry.ts';
import { FULL_SCAN_NOTE, forecastSearch } from './forecast.ts';
import { carryingTasks, forecastLoad, type Handle, inMemory, restore, type StepParams, saveRows } from './model.ts';
import { checkEnoughRows, knnParams, metricFor, noteFewRows } from './params.ts';
import { joinedFiles, SEARCH_TASKS, search } from './search.ts';

export const knnStepParams = knnParams.pick({ k: true, metric: true, weights: true, task: true });

/** A rough rate of one core, in values. */
const CARRIED_PER_SECOND = 1e8;

function fit(run: Run, data: TrainingData, given: StepParams): Fit<Handle> {
  const params = { ...given, metric: metricFor(run, given.metric, [data]) };
  const { dataset, rows, width } = data;
  noteFewRows(run, rows, params.k);
  return {
    handle: { train: dataset, trainRows: rows, width, params, sparse: data.encoder.sparse },
    summary: () => ({ trainingRows: rows }),
    attachedBytes: (storedBytes(dataset) * rows) / dataset.end,
    save: async (own) => ({ ...(await saveRows(own, data)), params }),
  };
}

export const knnStep: ModelStep<Handle> = {
  kind: 'model',
  name: 'knn',
  description: 'exact k-nearest-neighbour classification and regression',
  params: knnStepParams,
  tasks: [...SEARCH_TASKS, carryRows, unloadRows],
  ...{
    scale: 'minmax',
    streams: false,
    sparse: false,
    ownClasses: undefined,
    hasProbabilities: false,
    needsTest: true,
  },
  weighting: 'tfidf',
  caveat: FULL_SCAN_NOTE,
  label: ({ task }) => (task === 'classify' ? 'nominal' : 'numeric'),
  check: ({ k }, _, rows = Number.POSITIVE_INFINITY) =>
    blaming(['k'], () => checkEnoughRows(rows, NOTHING_HELD_OUT, k as number, 'a fit')),
  fit: async (run, data, params) => fit(run, data, params as StepParams),
  restore,
  forecastLoad,
  inMemory,

  async write(run, cases, { classes, files }) {
    const splits = cases.map(({ handle, rows, count }) => ({ ...handle, test: rows, testRows: count }));
    const written = files.filter((file) => file === 'predictions.csv');
    // One fold may have had to take the cosine metric, and all share a search.
    const { params } = (cases.find(({ handle }) => handle.params.metric === 'cosine') ?? cases[0]).handle;
    const found = await search(run, { splits, classes }, { ...params, neighbors: false }, written);
    return { scores: found.reduced.flatMap(({ scores }) => scores), files: joinedFiles(found, written) };
  },

  forecastFit: () => [],

  forecastWrite({ table, rows, width }, { test, splits, files }, params, resources) {
    const size = { splits, train: { table, rows: rows[0] }, test, width, sparse: table.hasVectors };
    const written = files.filter((file) => file === 'predictions.csv');
    return forecastSearch(size, { ...(params as StepParams), neighbors: false }, resources, { written });
  },

  forecastSave({ table, rows: sets, width }, resources) {
    const rows = largest(sets);
    const tasks = carryingTasks(rows, width, table.hasVectors, resources);
    const carried = {
      count: Math.ceil(rows / partitionRows(width, table.hasVectors)),
      bytes: (table.bytes * rows) / table.rows,
    };
    const wave = {
      ...{ name: carryRows.name, phase: carryRows.phase, tasks },
      seconds: (table.hasVectors ? table.bytes : rows * width) / CARRIED_PER_SECOND,
      taskBytes: blockReadingBytes(table, 0) + CARRYING_BYTES,
      reads: blockReads(table, tasks),
      writes: [carried],
    };
    return { waves: [wave], files: [carried] };
  },
};
