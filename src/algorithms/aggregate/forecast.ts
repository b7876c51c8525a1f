/** What aggregating some logs would take and give, from the first records of the first file. */

import type { Resources } from '../../core/engine/task.ts';
import type { Sizing, TableSize, WaveForecast } from '../../core/jobs/forecast.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { DAY } from '../../core/text/time-zone.ts';
import { counted, MEGABYTE } from '../../core/text/wording.ts';
import { readsOfStream } from '../../formats/lines/stream.ts';
import { groupBytes } from './groups.ts';
import type { Logs } from './logs.ts';
import { combineLogs, WINDOW_BYTES } from './map.ts';
import { MERGED_PER_SECOND, planMaps, reducersFor, textBytesOf } from './plan.ts';
import { keyColumnsOf } from './query.ts';
import { measureColumnsOf, mergeGroups } from './reduce.ts';
import { countedValuesOf, type Term, textOf } from './terms.ts';

/** Of logs whose folders do not say. */
const ASSUMED_DAYS = 30;
const KEY_LENGTH = 32;

function estimate({ name, files, days, query, layout: { sample }, lead }: Logs, resources: Resources) {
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

  const maps = planMaps(files, resources);
  const partial = Math.min(records, groups + maps.length * keyCount);
  const stored = { count: maps.length, bytes: partial * (8 * features + KEY_LENGTH) };
  const held = partial * groupBytes(3 * features, numbers.length, KEY_LENGTH);
  const reducers = Math.min(groups, reducersFor(held, resources));
  const text = { count: reducers, bytes: groups * (4 * features + KEY_LENGTH) };
  const table: TableSize = {
    ...{ name, rows: groups, features, categories: [], hasVectors: false, parts: reducers },
    ...{ bytes: 4 * groups * features, named: keyColumnsOf(query).length > 0 },
  };
  const waves: WaveForecast[] = [
    {
      ...{ name: combineLogs.name, phase: combineLogs.phase, tasks: maps.length, writes: [stored] },
      seconds: sum(maps.map(({ seconds }) => seconds)),
      longestSeconds: largest(maps.map(({ seconds }) => seconds)),
      remedy: combineLogs.remedy,
      taskBytes: 32 * WINDOW_BYTES + Math.min(maps[0].room, held / maps.length),
      reads: {
        count: sum(files.map(({ bytes }) => readsOfStream(bytes))),
        bytes: sum(files.map(({ bytes }) => bytes)),
      },
    },
    {
      ...{ name: mergeGroups.name, phase: mergeGroups.phase, tasks: reducers, taskBytes: held / reducers },
      seconds: held / MERGED_PER_SECOND,
      reads: { ...stored, count: maps.length + 2 * reducers + Math.floor(stored.bytes / MEGABYTE) },
      writes: [text, { count: reducers, bytes: table.bytes }],
    },
  ];
  const note = `From its first records, ${name} was taken to have ${counted(records, 'record')} in ${counted(groups, 'group')} of ${counted(features, 'column')}.`;
  return { table, waves, note, text };
}

/** Of the data's logs and then of any test set's. */
export function sizeLogs(all: readonly Logs[], resources: Resources): Sizing {
  const estimates = all.map((logs) => estimate(logs, resources));
  const [{ table, text }] = estimates;
  return {
    ...{ data: table, test: estimates.at(1)?.table, exact: false, excerpt: { waves: [], files: [text] } },
    waves: estimates.flatMap(({ waves }) => waves),
    sources: all.flatMap(({ files }) => files),
    notes: estimates.map(({ note }) => note),
  };
}
