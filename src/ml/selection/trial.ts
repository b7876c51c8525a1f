/** What a selection costs: kNN on the test rows with all training rows, with those selected, and with as many at random. */

import type { Flow } from '../../core/jobs/flow.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { randomKey } from '../../core/math/random.ts';
import { inSharedWaves } from '../../dataflow/batched.ts';
import type { RowFiles } from '../apply/row-files.ts';
import type { InstanceBased, RowFile } from '../estimator.ts';
import { type ClassificationFigures, type ClassificationMetrics, metricsOf } from '../evaluate/metrics.ts';
import type { Prepared } from '../prepare/prepare.ts';
import type { RankedRows, Rows } from '../rows/datasets.ts';
import { freeSample, sample } from '../rows/sample.ts';
import type { SelectionParams } from './params.ts';

interface Comparison {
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

export type SelectionMetrics = Trial['metrics'];

interface Trial {
  /** Only `reduction` where no test row has a label. */
  readonly metrics: Pick<Comparison, 'reduction'> & Partial<TestedMetrics>;
  readonly timings: ClassificationTimes;
  readonly files: readonly OutputFile[];
}

export function reductionOf(sets: readonly Rows[], selections: readonly Rows[]): number {
  const [before, after] = [sets, selections].map((each) => sum(each.map(({ rows }) => rows)));
  return (before - after) / before;
}

/** Before any selection is made: the classifier must at least suit the rows that it is made from. */
export function checkTrial(classifier: InstanceBased, { folds }: Prepared, { k }: SelectionParams): void {
  for (const { train } of folds) classifier.check?.({ k }, undefined, train);
}

/** `selections` has one for each of the prepared splits. */
export async function trySelections(
  flow: Flow,
  classifier: InstanceBased,
  prepared: Prepared,
  selections: readonly RankedRows[],
  { k, seed }: SelectionParams,
  { staged, finish }: RowFiles,
): Promise<Trial> {
  const splits = prepared.folds.flatMap(({ train, test }) => (test ? { train, test } : []));
  const sets = splits.map(({ train }) => train);
  const params = classifier.params.parse({ k }, { jitless: true });
  async function classify(training: readonly RankedRows[], files: readonly RowFile[] = []) {
    const folds = [];
    for (const [i, { train, test }] of splits.entries())
      folds.push({ test, model: (await classifier.fit(flow, { ...train, ...training[i] }, params)).model });
    const request = {
      files,
      staged,
      classes: prepared.classes,
      knownClasses: prepared.trained?.length ?? 0,
      scored: true,
      cached: true,
    };
    const { scores, seconds = 0, ...written } = await classifier.predictRows(flow, folds, request);
    return {
      ...written,
      metrics: metricsOf(scores, prepared) as ClassificationMetrics,
      seconds: Number(seconds.toFixed(4)),
    };
  }

  const key = randomKey(seed, 'random baseline');
  const samples = await inSharedWaves(
    flow,
    sets.map((set, i) => (own: Flow) => sample(own, set, selections[i].rows, key)),
  );
  // The first search also pays for warming the kernel up, which weighs least on the largest.
  const full = await classify(sets);
  const selected = await classify(selections, ['predictions.csv']);
  const random = await classify(samples);
  for (const each of samples) await freeSample(flow, each);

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
    files: await finish(flow, selected.files),
  };
}
