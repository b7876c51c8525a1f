/** Groups as the input of a job. Their key columns name the rows, and are features only if `--features` says so. */

import type { Expectation } from '../../core/data/schema.ts';
import type { OptionPath } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { LabelNeed, Reader } from '../../core/jobs/job.ts';
import { endToEnd } from '../../core/math/range.ts';
import { describeFiles } from '../../formats/files.ts';
import type { Input } from '../../formats/input.ts';
import { type Given, loadInputs } from '../../formats/load.ts';
import type { ReadOptions } from '../../formats/options.ts';
import { finishTable } from '../../formats/partition/table.ts';
import { sizeLogs } from './estimate.ts';
import { type Combined, combine, type Logs, mergeAll, openLogs, type Reduced } from './logs.ts';
import type { AggregateParams } from './params.ts';
import { settledBy } from './query.ts';

export interface LogReading {
  readonly params: AggregateParams;
  readonly path: OptionPath;
  readonly label: LabelNeed;
  /** Set where the groups are for a fitted model. */
  readonly expected: Expectation | undefined;
  /** Whether their file is to be Parquet. */
  readonly parquet: boolean;
}

/** Reading it runs the reducers, whose outcome goes to `reduced`. */
function inputOf(run: Flow, combined: Combined, reduced: Reduced[], parquet: boolean): Input {
  const { keys, columns } = combined.summary;
  const name = `the groups of ${combined.name}`;
  return {
    ...{ name, named: true, labels: 'none', inputs: columns },
    ...describeFiles(combined.files, { format: 'csv' }),
    columns: [
      ...keys.map((key) => ({ name: key, kind: 'nominal' as const })),
      ...columns.map((column) => ({ name: column, kind: 'numeric' as const })),
    ],
    measure: () => Promise.reject(new Error('Logs are measured before they are combined')),
    async load(selection, rules) {
      const own = await mergeAll(run, combined, { selection, rules }, parquet);
      reduced.push(own);
      const ranges = endToEnd(own.written.map(({ groups }) => groups));
      const parts = own.written.map(({ names }, i) => ({ ...ranges[i], names }));
      const table = finishTable(
        run,
        name,
        selection.schema,
        own.written.flatMap(({ loaded }) => loaded ?? []),
      );
      return { ...table, names: keys.length > 0 ? { columns: keys, parts } : undefined };
    },
  };
}

export function readerOf(all: readonly Logs[], storesRows: boolean, parquet: boolean, load: Reader['load']): Reader {
  return {
    locations: all.flatMap(({ files }) => files.map(({ location }) => location)),
    size: (planning) => sizeLogs(planning, all, storesRows, parquet),
    load,
  };
}

/** `from` and `to` choose the days of the data. A test set is read whole. */
export async function openGroups(run: Flow, given: Given, options: ReadOptions, reading: LogReading): Promise<Reader> {
  const { params, path, label, expected, parquet } = reading;
  const labelName = expected?.layout.columns.find(({ role }) => role === 'label')?.name;
  const all = [await openLogs(run, given.data, params, options, { path, label: labelName })];
  const settled = settledBy(all[0].query);
  const alike = { ...params, ...settled, from: undefined, to: undefined };
  if (given.test !== undefined)
    all.push(await openLogs(run, given.test, alike, options, { path, label: options.label }));

  return readerOf(all, true, parquet, async (check) => {
    const data = await combine(
      run,
      all[0],
      expected?.layout.columns.map(({ name }) => name),
    );
    const test = all.length > 1 ? await combine(run, all[1], data.summary.columns) : undefined;
    const reduced: Reduced[] = [];
    const inputs = [inputOf(run, data, reduced, parquet)];
    if (test) {
      // Values that only the test set has are no features, and no fault.
      const input = inputOf(run, test, [], false);
      const known = new Set(inputs[0].columns.map(({ name }) => name));
      const at = [...input.columns.keys()].filter((i) => known.has(input.columns[i].name));
      const load: Input['load'] = (selection, rules) =>
        input.load({ ...selection, positions: selection.positions.map((i) => at[i]) }, rules);
      inputs.push({ ...input, columns: at.map((i) => input.columns[i]), load });
    }
    const loaded = await loadInputs(run, { inputs, options, expected }, label, check);
    return { ...loaded, origin: { ...reduced[0], settled } };
  });
}
