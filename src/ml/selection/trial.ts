/** What a selection costs: kNN on the test rows with all training rows, with those selected, and with as many at random. */

import type { RowFile } from '../../algorithms/knn/files.ts';
import { joinedFiles, type SearchParams, search } from '../../algorithms/knn/search.ts';
import type { Run } from '../../core/engine/task.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { randomKey } from '../../core/math/random.ts';
import { type ClassificationFigures, type ClassificationMetrics, metricsOf } from '../evaluate/metrics.ts';
import type { Population } from '../prepare/population.ts';
import type { Prepared } from '../prepare/prepare.ts';
import { samplesOf } from '../prepare/sample.ts';
import type { SelectionParams } from './params.ts';

export interface Comparison {
  /** The share of training rows that were dropped. */
  readonly reduction: number;
  /** With all the training rows, and with a random sample as large as the selection. */
  readonly baselineAccuracy: number;
  readonly randomAccuracy: number;
}

/** Of kNN with the selected rows. Overall figures pool the rows of every fold. */
type TestedMetrics = Omit<ClassificationMetrics, 'perFold'> &
  Comparison & { readonly perFold?: readonly (ClassificationFigures & Comparison)[] };

/** The workers' seconds in indexing each set and searching it for the test rows. Reading is left out. */
export type ClassificationTimes = Readonly<Record<`classify${'Selected' | 'Baseline' | 'Random'}Seconds`, number>>;

export interface Trial {
  /** Only `reduction` where no test row has a label. */
  readonly metrics: Pick<Comparison, 'reduction'> & Partial<TestedMetrics>;
  readonly timings: ClassificationTimes;
  readonly files: readonly OutputFile[];
}

export const TRIAL_FILES: readonly RowFile[] = ['predictions.csv'];

export function searchParamsFor(k: number): SearchParams {
  return { k, metric: 'euclidean', neighbors: false };
}

export function reductionOf(sets: readonly Population[], selections: readonly Population[]): number {
  const [before, after] = [sets, selections].map((each) => sum(each.map(({ rows }) => rows)));
  return (before - after) / before;
}

/** `sets` and `selections` have one for each split. */
export async function trySelections(
  run: Run,
  prepared: Prepared,
  sets: readonly Population[],
  selections: readonly Population[],
  { k, seed }: SelectionParams,
): Promise<Trial> {
  async function classify(training: readonly Population[], written: readonly RowFile[] = []) {
    const splits = prepared.splits.map((split, i) => ({
      ...split,
      train: training[i].dataset,
      trainRows: training[i].rows,
    }));
    const found = await search(run, { ...prepared, splits }, { ...searchParamsFor(k), weights: 'uniform' }, written);
    return {
      metrics: metricsOf(
        found.reduced.flatMap(({ scores }) => scores),
        prepared,
      ) as ClassificationMetrics,
      seconds: Number(sum(found.mapped.map(({ seconds }) => seconds)).toFixed(4)),
      files: joinedFiles(found, written),
    };
  }
  const key = randomKey(seed, 'random baseline');
  const samples = await samplesOf(
    run,
    sets.map((population, i) => ({ population, size: selections[i].rows, key })),
  );
  // The first search also pays for warming the kernel up, which weighs least on the largest.
  const full = await classify(sets);
  const selected = await classify(selections, TRIAL_FILES);
  const random = await classify(samples);

  const perFold = selected.metrics.perFold?.map((fold, i) => ({
    reduction: reductionOf([sets[i]], [selections[i]]),
    ...fold,
    baselineAccuracy: full.metrics.perFold?.[i].accuracy ?? Number.NaN,
    randomAccuracy: random.metrics.perFold?.[i].accuracy ?? Number.NaN,
  }));
  const scored = 'accuracy' in selected.metrics && {
    baselineAccuracy: full.metrics.accuracy,
    randomAccuracy: random.metrics.accuracy,
    ...(selected.metrics as Omit<ClassificationMetrics, 'perFold'>),
    ...(perFold && { perFold }),
  };
  return {
    metrics: { reduction: reductionOf(sets, selections), ...scored },
    timings: {
      classifySelectedSeconds: selected.seconds,
      classifyBaselineSeconds: full.seconds,
      classifyRandomSeconds: random.seconds,
    },
    files: selected.files,
  };
}
