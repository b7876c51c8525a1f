/** What aggregating some logs would take and give, from the first records of the first file. */

import type { Flow } from '../../core/jobs/flow.ts';
import type { Sizing, TableSize } from '../../core/jobs/forecast.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { DAY } from '../../core/text/time-zone.ts';
import { counted, MEGABYTE } from '../../core/text/wording.ts';
import { keyRanges } from '../../dataflow/by-key-range.ts';
import { broadcast, map } from '../../dataflow/stage.ts';
import { readsOfStream } from '../../formats/lines/stream.ts';
import type { LineColumn } from '../../formats/write/lines.ts';
import { writeStaged } from '../../ml/apply/row-files.ts';
import type { GroupBlock } from './groups.ts';
import { groupBytes } from './groups.ts';
import type { Logs } from './logs.ts';
import { combineLogs, WINDOW_BYTES } from './map.ts';
import { planMaps, textBytesOf } from './plan.ts';
import { keyColumnsOf } from './query.ts';
import { measureColumnsOf, mergeGroups } from './reduce.ts';
import { GROUPS_FILE } from './summary.ts';
import { countedValuesOf, type Term, textOf } from './terms.ts';

/** Of logs whose folders do not say. */
const ASSUMED_DAYS = 30;
const KEY_LENGTH = 32;

async function estimate(
  planning: Flow,
  { name, files, days, query, layout: { sample }, lead }: Logs,
  storesRows: boolean,
  parquet: boolean,
): Promise<TableSize> {
  const { span, keys, counted: terms, numbers, listSeparator } = query;
  const cellsOf = ({ column }: Term): string[] => sample.map(({ fields }) => fields[lead.positions[column]] ?? '');
  const sampleBytes = (sample.at(-1)?.next.byte ?? 1) - (sample.at(0)?.start.byte ?? 0);
  const records = Math.ceil((sum(files.map(textBytesOf)) * Math.max(1, sample.length)) / sampleBytes);
  const keyTexts = keys.map((key) => cellsOf(key).map((cell) => textOf(key, cell, listSeparator)));
  const distinct = new Set(sample.map((_, row) => keyTexts.map((texts) => texts[row]).join())).size;
  // Keys that seldom come twice in the sample go on growing with the records.
  const keyCount = 2 * distinct > sample.length ? (records * distinct) / sample.length : distinct;
  const buckets =
    span === undefined ? 1 : Math.ceil(((days || ASSUMED_DAYS) * DAY) / (span === 'month' ? 30 * DAY : span));
  const groups = Math.ceil(Math.max(1, Math.min(records, buckets * keyCount)));
  const values = sum(
    terms.map((term) => new Set(cellsOf(term).flatMap((cell) => countedValuesOf(term, cell, listSeparator))).size),
  );
  const features = measureColumnsOf(query, []).length + values;

  const maps = planMaps(files, planning.resources);
  const partial = Math.min(records, groups + maps.length * keyCount);
  const stored = { count: maps.length, bytes: partial * (8 * features + KEY_LENGTH) };
  const held = partial * groupBytes(3 * features, numbers.length, KEY_LENGTH);
  await planning.plan?.wave({
    name: combineLogs.name,
    phase: combineLogs.phase,
    remedy: combineLogs.remedy,
    tasks: maps.length,
    seconds: sum(maps.map(({ seconds }) => seconds)),
    longestSeconds: largest(maps.map(({ seconds }) => seconds)),
    taskBytes: 32 * WINDOW_BYTES + Math.min(maps[0].room, held / maps.length),
    reads: { count: sum(files.map(({ bytes }) => readsOfStream(bytes))), bytes: sum(files.map(({ bytes }) => bytes)) },
    writes: [stored],
  });
  const blocks = {
    count: maps.length + Math.floor(stored.bytes / MEGABYTE),
    bytes: stored.bytes,
    keys: partial,
    weight: held,
  };
  const args = {
    shape: await broadcast(planning, { query, values: [] }),
    table: undefined,
    storesRows,
    staged: parquet,
  };
  const { tasks: parts } = await map(
    planning,
    mergeGroups,
    await keyRanges<GroupBlock>(planning, [], () => 0, blocks),
    args,
  );
  if (parquet) {
    const columns = new Array<LineColumn>(features).fill({ name: '', type: 'number' });
    const lines = { keys: keyColumnsOf(query), columns, blocks: [], lines: groups };
    const staged = { ...lines, stored: { count: parts, bytes: groups * (8 * features + KEY_LENGTH) } };
    await writeStaged(planning, GROUPS_FILE, staged, { parquet, rows: groups });
  }
  planning.plan?.assume(
    `From its first records, ${name} was taken to have ${counted(records, 'record')} in ${counted(groups, 'group')} of ${counted(features, 'column')}.`,
  );
  return {
    name,
    rows: groups,
    features,
    categories: [],
    hasVectors: false,
    parts,
    bytes: 4 * groups * features,
    named: keyColumnsOf(query).length > 0,
  };
}

/** Of the data's logs and then of any test set's. */
export async function sizeLogs(
  planning: Flow,
  all: readonly Logs[],
  storesRows: boolean,
  parquet: boolean,
): Promise<Sizing> {
  const [data, test] = await pooled(all, 1, (logs) => estimate(planning, logs, storesRows, parquet && logs === all[0]));
  const made = [{ count: data.parts, bytes: data.bytes + KEY_LENGTH * data.rows }];
  return {
    data,
    test,
    exact: false,
    made,
    excerpt: { waves: [], files: [] },
    waves: [],
    sources: all.flatMap(({ files }) => files),
    notes: [],
  };
}
