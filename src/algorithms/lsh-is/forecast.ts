import type { Resources } from '../../core/engine/task.ts';
import { type Forecast, type TableSize, times, type WaveForecast } from '../../core/jobs/forecast.ts';
import { sum } from '../../core/math/numbers.ts';
import { entryBytes } from '../../kernels/bucket-table.ts';
import { blockReads } from '../../ml/prepare/forecast.ts';
import { forecastTally, keptLists } from '../../ml/selection/forecast.ts';
import type { SetSizes } from '../../ml/selection/method.ts';
import type { LshParams } from './params.ts';
import { mapSeconds, planLsh, reduceSeconds } from './plan.ts';
import { chooseRows, hashRows } from './tasks.ts';

export function forecastLsh(
  table: TableSize,
  sizes: SetSizes,
  params: LshParams,
  resources: Resources,
): Omit<Forecast, 'files'> {
  const { shape, maps, reducers, passes, map, reduce } = planLsh(sizes, params, resources);
  const [sets, rows] = [sizes.rows.length, sum(sizes.rows)];
  const waves = passes.flatMap(({ start, end }): WaveForecast[] => {
    const tables = end - start;
    const bytes = rows * tables * entryBytes(shape);
    return [
      {
        name: hashRows.name,
        phase: hashRows.phase,
        tasks: sets * maps,
        seconds: mapSeconds(rows, sizes.width, tables, params.and),
        taskBytes: map.bytes,
        reads: times(sets, blockReads(table, maps)),
        writes: [{ count: sets * maps, bytes }],
      },
      {
        name: chooseRows.name,
        phase: chooseRows.phase,
        tasks: sets * reducers,
        seconds: reduceSeconds(rows * tables),
        taskBytes: reduce.bytes,
        reads: { count: sets * maps * reducers, bytes },
        records: sets * maps * reducers,
        writes: [keptLists(sizes, sets * reducers, tables)],
      },
    ];
  });
  const lists = keptLists(sizes, sets * reducers * passes.length, params.or);
  return { waves: [...waves, forecastTally(table, sizes, lists, resources)], notes: [] };
}
