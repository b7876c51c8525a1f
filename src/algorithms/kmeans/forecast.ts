/** The waves of k-means, from the sizes of its table and the same plan that a run would make. */

import { STORED_BYTES_PER_ENTRY } from '../../core/data/vector.ts';
import type { Resources } from '../../core/engine/task.ts';
import { times, type Volume, type WaveForecast } from '../../core/jobs/forecast.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { fileBytes, planWriting } from '../../ml/learn/apply-plan.ts';
import type { TrainingSize } from '../../ml/learn/data.ts';
import type { ModelCost } from '../../ml/learn/learner.ts';
import { forecastPass, type PassSize, readingSeconds, reducerCount } from '../../ml/learn/pass-plan.ts';
import { PIECE_BYTES } from '../../ml/learn/row-text.ts';
import type { ModelStep } from '../../ml/pipeline/step.ts';
import { blockReadingBytes, blockReads, type Side } from '../../ml/prepare/forecast.ts';
import { assignClusters } from './assign.ts';
import { COLUMNS_COST } from './fit.ts';
import { type KmeansParams, trialsOf } from './params.ts';
import { centresOf, planKmeans, START_ROUNDS, searchSeconds } from './plan.ts';
import { assignRows } from './round.ts';
import { scoreRows } from './silhouette.ts';
import { isSparse, usedCoordinates } from './space.ts';
import { drawRows, SAMPLING_STEPS, sampleRows, weighCandidates } from './starts.ts';
import { sumOriginals, unitsCost } from './units.ts';
import { runWholeTrials } from './whole-trials.ts';

export const ROUNDS_NOTE =
  'k-means is reckoned to take all of --max-iter, with no row skipped, and like waves are shown as one. It mostly ends far sooner.';

/** Float64 distances take so many times as long as the filter. */
const EXACT_FACTOR = 4;

function sizeOf({ table, rows }: Side, width: number): PassSize {
  const sparse = isSparse(table.hasVectors, width);
  // No more columns are in use than there are entries.
  return {
    rows,
    width: sparse ? Math.min(width, Math.ceil(table.bytes / STORED_BYTES_PER_ENTRY)) : width,
    sparse,
    stored: table.bytes,
    readingBytes: blockReadingBytes(table, sparse ? 0 : width),
  };
}

export function applyingCost(size: Omit<PassSize, 'readingBytes'>, k: number): ModelCost {
  return { secondsPerRow: (EXACT_FACTOR * searchSeconds(size, k + 4)) / size.rows, bytes: 8 * k * size.width };
}

export function forecastFit(training: TrainingSize, params: KmeansParams, resources: Resources): WaveForecast[] {
  const { table, width, original, ofTerms } = training;
  const size = sizeOf({ table, rows: largest(training.rows) }, width);
  const trials = trialsOf(params, size.rows);
  const { maps, capacity, cohorts, effort, whole } = planKmeans(size, params, resources);
  // Lambda gives a task to any warm function, which seldom has those rows unless it has room for most of them.
  const kept = Math.min(1, (capacity * (resources.affine ? Math.min(maps, resources.workers) : 1)) / maps);
  const blocks = blockReads(table, maps);

  /** `count` waves that between them measure each row against so many centres, and each send and return `bytes`. */
  function scans(name: string, count: number, centres: number, bytes: number, cold = 0): WaveForecast[] {
    const loads = cold + (count - cold) * (1 - kept);
    const sums = (tasks: number): Volume => ({ count: count * tasks, bytes: count * tasks * bytes });
    const [given, loaded] = [sums(maps), times(loads, blocks)];
    const waves: WaveForecast[] = [
      {
        ...{ name, phase: 'map', tasks: count * maps, taskBytes: effort.bytes, writes: [sums(maps)] },
        seconds: loads * readingSeconds(size) + searchSeconds(size, centres),
        reads: { count: Math.round(given.count + loaded.count), bytes: given.bytes + loaded.bytes },
      },
    ];
    for (let tasks = maps, reducers = reducerCount(tasks, 0, resources); reducers > 0; ) {
      const [reads, writes] = [sums(tasks), [sums(reducers)]];
      const work = { seconds: reads.bytes / 1e9, taskBytes: 3 * bytes, reads, writes };
      waves.push({ name: `${name}-reduce`, phase: 'reduce', tasks: count * reducers, ...work });
      [tasks, reducers] = [reducers, reducerCount(reducers, 1, resources)];
    }
    return waves;
  }

  const [turns, centres] = [cohorts.length, centresOf(trials)];
  const bytes = (16 * sum(trials.map(({ k }) => k)) * size.width) / turns;
  const most = largest(trials.map(({ k }) => k));
  const hasUnits = !size.sparse && !ofTerms && (original !== undefined || params.metric === 'cosine');
  const inTasks: WaveForecast = {
    ...{ name: runWholeTrials.name, phase: runWholeTrials.phase, tasks: turns, taskBytes: effort.bytes },
    seconds: turns * readingSeconds(size) + searchSeconds(size, (params.maxIter + START_ROUNDS) * centres),
    reads: times(turns, blocks),
    writes: [{ count: turns, bytes: turns * bytes }],
  };
  const inWaves = (): WaveForecast[] => [
    ...scans(drawRows.name, turns, 1, bytes / maps, 1),
    ...(params.init === 'parallel'
      ? [
          ...scans(sampleRows.name, SAMPLING_STEPS * turns, 3 * centres, bytes),
          ...scans(weighCandidates.name, turns, 4 * centres, bytes),
        ]
      : []),
    ...scans(assignRows.name, (params.maxIter + 1) * turns, (params.maxIter + 1) * centres, bytes),
  ];
  return [
    ...(size.sparse && !ofTerms ? forecastPass(usedCoordinates, training, COLUMNS_COST, resources) : []),
    ...(whole ? [inTasks] : inWaves()),
    ...scans(scoreRows.name, 1, ((1 + EXACT_FACTOR) * centres) / params.restarts, bytes / params.restarts),
    ...(hasUnits ? forecastPass(sumOriginals, training, unitsCost(most, original ?? width), resources) : []),
  ];
}

export const forecastWrite: ModelStep['forecastWrite'] = ({ width }, { test }, params, resources) => {
  const size = sizeOf(test, width);
  const cost = applyingCost(size, largest([(params as KmeansParams).k].flat()));
  const { tasks, effort } = planWriting({ ...size, cost, models: 1, outputs: 0, partRows: 0 }, resources);
  const bytes = fileBytes('predictions.csv', test.rows, 0, false);
  const written = [{ count: tasks * Math.ceil(bytes / tasks / PIECE_BYTES), bytes }];
  const blocks = blockReads(test.table, tasks);
  const reads = { count: blocks.count + tasks, bytes: blocks.bytes + tasks * cost.bytes };
  const { name, phase } = assignClusters;
  const wave = { name, phase, tasks, seconds: tasks * effort.seconds, taskBytes: effort.bytes, reads, writes: written };
  return { waves: [wave], files: written };
};
