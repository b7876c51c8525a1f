import type { Resources } from '../../core/engine/task.ts';
import { type Forecast, type TableSize, times, type WaveForecast } from '../../core/jobs/forecast.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { blockReads, forecastCollect, forecastSample } from '../../ml/prepare/forecast.ts';
import { forecastTally, keptLists } from '../../ml/selection/forecast.ts';
import type { SetSizes } from '../../ml/selection/method.ts';
import { FULL_SCAN_NOTE, forecastSearch } from '../knn/forecast.ts';
import { dealRows } from './deal.ts';
import { countErrors, SAMPLE_SEARCH, sampleSize } from './errors.ts';
import type { DemoParams } from './params.ts';
import { dealSeconds, planRound, type RoundPlan, selectSeconds, sentBytes } from './plan.ts';
import { selectInSubsets } from './select.ts';
import { lineOf } from './subsets.ts';

/** The two waves of some rounds. */
function forecastRounds(
  table: TableSize,
  given: SetSizes,
  { dealers, selectors, deal, select }: RoundPlan,
  rounds: number,
  params: DemoParams,
): [deal: WaveForecast, select: WaveForecast] {
  const sizes = { ...given, rows: given.rows.flatMap((each) => new Array<number>(rounds).fill(each)) };
  const { rows, width } = sizes;
  const selecting = sum(rows.map((each) => Math.min(selectors, lineOf(each, params).subsets)));
  const bytes = sum(rows) * sentBytes(width);
  return [
    {
      name: dealRows.name,
      phase: dealRows.phase,
      tasks: rows.length * dealers,
      seconds: dealSeconds(sum(rows), width),
      taskBytes: deal.bytes,
      reads: times(rows.length, blockReads(table, dealers)),
      writes: [{ count: rows.length * dealers, bytes }],
    },
    {
      name: selectInSubsets.name,
      phase: selectInSubsets.phase,
      tasks: selecting,
      seconds: sum(rows.map((each) => selectSeconds(each, width, params))),
      taskBytes: select.bytes,
      reads: { count: selecting * (dealers + 1), bytes },
      records: selecting * dealers,
      writes: [keptLists(sizes, selecting, 1)],
    },
  ];
}

/** Its tasks are those of layers of one size, and its memory that of one layer with every row. */
function forecastErrors(
  table: TableSize,
  { rows, width }: SetSizes,
  params: DemoParams,
  resources: Resources,
): WaveForecast[] {
  const test = { table, rows: sampleSize(largest(rows), params) };
  const collecting = forecastCollect(test, width, rows.length, resources);
  const [even, lopsided] = [params.rounds, 1].map((layers) => {
    const size = {
      splits: rows.length * layers,
      train: { table, rows: Math.ceil(largest(rows) / layers) },
      test,
      width,
    };
    return forecastSearch(size, SAMPLE_SEARCH, resources, {
      written: [],
      collected: times(1 / rows.length, collecting.writes[0]),
    }).waves;
  });
  const search = even.map((wave, i) => ({
    ...wave,
    ...(i === 0 && { taskBytes: Math.max(wave.taskBytes, lopsided[0].taskBytes) }),
    ...(i === even.length - 1 && { name: countErrors.name }),
  }));
  return [forecastSample(table, rows.length, resources), collecting, ...search];
}

export function forecastDemo(
  table: TableSize,
  sizes: SetSizes,
  params: DemoParams,
  resources: Resources,
): Omit<Forecast, 'files'> {
  const plan = planRound(sizes, params, resources);
  const batches = plan.batches.map(({ start, end }) => forecastRounds(table, sizes, plan, end - start, params));
  const lists = keptLists(sizes, sum(batches.map(([, select]) => select.tasks)), params.rounds);
  return {
    waves: [
      ...batches.flat(),
      forecastTally(table, sizes, lists, resources),
      ...forecastErrors(table, sizes, params, resources),
    ],
    notes: [
      'Values are reckoned to be shuffled as float64. Those of few digits take a half to an eighth of that.',
      'The search for a threshold is divided by how the votes fall, so its tasks may differ from these.',
      FULL_SCAN_NOTE,
    ],
  };
}
