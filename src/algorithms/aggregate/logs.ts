/** From folders of logs to groups: the look at the first file, the wave of maps, and the wave of reducers. */

import type { Run } from '../../core/engine/task.ts';
import { blaming, inputError, type OptionPath } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import type { View } from '../../core/jobs/views.ts';
import { sum } from '../../core/math/numbers.ts';
import { compareText } from '../../core/text/order.ts';
import { DAY } from '../../core/text/time-zone.ts';
import { counted, quoted } from '../../core/text/wording.ts';
import type { SortedBlock } from '../../dataflow/by-key-range.ts';
import { keyRanges } from '../../dataflow/by-key-range.ts';
import { broadcast, map } from '../../dataflow/stage.ts';
import { writtenFiles } from '../../dataflow/write-rows.ts';
import { noRows } from '../../formats/faults.ts';
import { noteSome } from '../../formats/files.ts';
import { chainedWave, reviewReports } from '../../formats/lines/chain.ts';
import { findLogs, type LogFiles } from '../../formats/logs/days.ts';
import { glance, type Lead, type NamedLayout, namedLayout, planOf } from '../../formats/logs/layout.ts';
import { looksLikeTime } from '../../formats/logs/timestamps.ts';
import { repeatedNames } from '../../formats/names.ts';
import type { ReadOptions } from '../../formats/options.ts';
import { writeStaged } from '../../ml/apply/row-files.ts';
import { MAX_VALUES, tooManyValues } from './combiner.ts';
import type { GroupBlock, Value } from './groups.ts';
import { groupBytes } from './groups.ts';
import { combineLogs } from './map.ts';
import type { AggregateParams } from './params.ts';
import { periodOf, zoneOf } from './period.ts';
import { planMaps } from './plan.ts';
import { keyColumnsOf, namingOf, type Query, queryOf, settledBy } from './query.ts';
import type { MergeArgs } from './reduce.ts';
import { groupsTable, measureColumnsOf, mergeGroups, type Written } from './reduce.ts';
import { type AggregateSummary, logViews } from './summary.ts';
import { logCountsOf } from './totals.ts';

/** Logs that have been looked at, but not read. */
export interface Logs extends LogFiles {
  readonly name: string;
  readonly query: Query;
  readonly layout: NamedLayout;
  readonly lead: Lead;
}

/** What the maps made of them. */
export interface Combined extends Logs {
  readonly blocks: readonly SortedBlock<GroupBlock>[];
  /** In the order of their columns. */
  readonly values: readonly Value[];
  readonly summary: Omit<AggregateSummary, 'groups'>;
}

/** `path` is where a pipeline gives the parameters. `label` is a key that these logs may lack. */
export async function openLogs(
  run: Run,
  name: unknown,
  params: AggregateParams,
  options: ReadOptions,
  { path = [], label }: { readonly path?: OptionPath; readonly label?: string | undefined } = {},
): Promise<Logs> {
  if (typeof name !== 'string') throw inputError('aggregate reads files of logs; give a file, a folder or a glob.');
  if (options.header || (options.format ?? 'csv') !== 'csv')
    throw inputError('aggregate reads CSV, plain or gzipped; leave out --format and --header, and see --columns.');
  const found = await findLogs(run, name, periodOf(params), zoneOf(params, 'logZone'), params.preset !== undefined);
  const naming = namingOf(params, options);
  for (const file of found.files) {
    const layout = await namedLayout(run, file, naming);
    if (layout.empty) continue;
    for (const note of layout.notes) run.note(note);
    const lacksLabel = label !== undefined && !layout.names.includes(label) && !params.preset;
    const query = queryOf(
      lacksLabel ? { ...params, by: params.by?.filter((key) => key !== label) } : params,
      naming,
      layout,
    );
    if (query.time && query.datesOnly && (Number(query.span) < DAY || params.timeZone !== params.logZone))
      run.note(
        `Warning: ${quoted(query.time.name)} of ${name} has no time of day, so every record counts as midnight in ${params.logZone}.`,
      );
    const { source, ...plan } = blaming(path, () => planOf(file, layout, query, undefined));
    const top = (await glance(run, file)).text.toString('latin1', 0, plan.dataStart.byte);
    const dated = layout.sample.some(({ fields }) => fields.some(looksLikeTime));
    return { ...found, name, query, layout, lead: { ...plan, top, dated, names: layout.names } };
  }
  throw noRows(name);
}

/** `expected` are columns that the outcome must have, as zeros if no record has their values. */
function valuesOf({ name, query }: Logs, seen: readonly Value[], expected: readonly string[]): Value[] {
  const wanted = query.counted.flatMap((term, of) =>
    expected.flatMap((column): Value[] =>
      column.startsWith(`${term.name}=`) ? [[of, column.slice(term.name.length + 1)]] : [],
    ),
  );
  const values = [...new Map([...seen, ...wanted].map((value) => [value.join(), value])).values()];
  for (const [of, term] of query.counted.entries())
    if (values.filter(([own]) => own === of).length > MAX_VALUES)
      throw inputError(`${name} ${tooManyValues(term.name)}.`);
  return values.sort(([a, first], [b, second]) => a - b || compareText(first, second));
}

export async function combine(run: Run, logs: Logs, expected: readonly string[] = []): Promise<Combined> {
  const { name, query, lead, files } = logs;
  const inputs = planMaps(await run.share(files), run.resources).map((own) => ({ ...own, query, lead }));
  const outputs = await chainedWave(run, combineLogs, inputs);
  const firstSkipped = reviewReports(run, name, inputs, outputs).find(Boolean);
  noteSome(
    run,
    name,
    outputs.flatMap(({ notes }) => notes),
  );
  const [dmy, mdy] = (['dmy', 'mdy'] as const).map(
    (order) => outputs.find(({ proofs }) => proofs[order])?.proofs[order],
  );
  if (dmy && mdy)
    throw inputError(
      `${name} has both ${quoted(dmy)} and ${quoted(mdy)}, with day and month either way round; pass the right one as --date-order.`,
    );
  const [records, outside, skipped] = (['records', 'outside', 'skipped'] as const).map((count) =>
    sum(outputs.map((output) => output[count])),
  );
  if (skipped === records)
    throw firstSkipped ? inputError(`Every record of ${name} is bad. ${firstSkipped}.`) : noRows(name);
  if (firstSkipped)
    run.note(
      `Warning: skipped ${counted(skipped, 'bad record')} of ${name}. The first: ${firstSkipped.replace(/; [^"]*$/, '')}.`,
    );
  if (outside + skipped === records)
    throw inputError(`No record of ${name} is of those days; check --from, --to and --time-zone.`);
  if (outside > 0) run.note(`Left out ${counted(outside, 'record')} of ${name} as being of other days.`);

  const values = valuesOf(
    logs,
    outputs.flatMap((output) => output.values),
    expected,
  );
  const [keys, columns] = [keyColumnsOf(query), measureColumnsOf(query, values)];
  const [twice] = repeatedNames([...keys, ...columns]);
  if (twice !== undefined)
    throw inputError(
      `Two columns of the outcome would be named ${quoted(twice)}; rename that of the logs with --columns.`,
    );
  const summary = {
    ...{ records, used: records - outside - skipped, outside, skipped, keys, columns },
    time: settledBy(query).time,
    ...{ files: files.length, unreadFiles: logs.unread, missingDays: logs.missingDays },
  };
  return { ...logs, values, summary, blocks: outputs.flatMap(({ blocks }) => blocks) };
}

export interface Reduced {
  /** In the order of their keys. */
  readonly written: readonly Written[];
  readonly summary: AggregateSummary;
  readonly views: readonly View[];
  readonly files: readonly OutputFile[];
}

export async function mergeAll(
  run: Flow,
  combined: Combined,
  table: MergeArgs['table'],
  parquet: boolean,
): Promise<Reduced> {
  const { query, values, blocks, summary, name } = combined;
  const numbers = query.numbers.length;
  // A group's counts are held twice over as they grow.
  const ranges = await keyRanges(run, blocks, (key) =>
    groupBytes(3 * (1 + numbers + values.length), numbers, key.length),
  );
  const args = {
    shape: await broadcast(run, { query, values }),
    table,
    storesRows: table !== undefined,
    staged: parquet,
  };
  const { outputs, writes } = await map(run, mergeGroups, ranges, args);
  const written = outputs.flatMap((output) => output.written);
  for (const [i, number] of query.numbers.entries()) {
    const gaps = sum(written.map((each) => each.gaps[i]));
    if (gaps > 0)
      run.note(
        `Sums and means of ${quoted(number.name)} leave out ${counted(gaps, 'record')} of ${name} with a gap there.`,
      );
  }
  const pieces = [written.map(({ lines }) => lines)];
  const [{ staged, ...file }] = writtenFiles([groupsTable(query, values, parquet)], { outputs: [{ pieces }], writes });
  const logs = logCountsOf(
    outputs.map(({ totals }) => totals),
    values,
    query.counted.map((term) => term.name),
    summary.keys[Number(query.span !== undefined)],
  );
  return {
    written,
    views: logViews({ ...logs, span: query.span }),
    summary: { groups: sum(written.map(({ groups }) => groups)), ...summary },
    files: [staged ? await writeStaged(run, file.name, staged, { parquet, rows: staged.lines }) : file],
  };
}
