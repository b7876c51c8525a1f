/** The waves of a selection job, from the sizes of its tables. */

import type * as z from 'zod';
import { FULL_SCAN_NOTE, forecastSearch } from '../../algorithms/knn/forecast.ts';
import { checkEnoughRows } from '../../algorithms/knn/params.ts';
import type { Resources } from '../../core/engine/task.ts';
import {
  type Forecast,
  type Sizes,
  type TableSize,
  times,
  type Volume,
  type WaveForecast,
} from '../../core/jobs/forecast.ts';
import { sum } from '../../core/math/numbers.ts';
import {
  blockReadingBytes,
  forecastPrepare,
  forecastSample,
  groupsOf,
  type PreparedSize,
} from '../prepare/forecast.ts';
import { givenEvaluation, NOTHING_HELD_OUT } from '../prepare/params.ts';
import { lightShares } from '../prepare/population.ts';
import { FETCHED_AT_ONCE_BYTES } from '../prepare/shuffle.ts';
import { listRows } from './files.ts';
import type { Method, MethodParams, SetSizes } from './method.ts';
import type { SelectionParams } from './params.ts';
import { searchParamsFor, TRIAL_FILES } from './trial.ts';
import { COUNTED_PER_SECOND, TALLY_BYTES_PER_ROW, tallyCount, tallyVotes } from './votes.ts';

/** A rough rate of one core, in rows. */
const LISTED_PER_SECOND = 1e7;
const KEPT_BYTES_PER_ROW = 4;
/** Where the range of the values is not known beforehand. */
export const ASSUMED_REACH = 1000;

/** What some tasks write that each keep rows of `ballots` ballots, if they keep all. */
export function keptLists({ rows }: SetSizes, tasks: number, ballots: number): Volume {
  return { count: tasks, bytes: KEPT_BYTES_PER_ROW * ballots * sum(rows) };
}

/** `lists` is all that the method's tasks wrote of the rows that they kept. */
export function forecastTally(table: TableSize, { rows }: SetSizes, lists: Volume, resources: Resources): WaveForecast {
  const each = tallyCount(table, resources);
  const [tasks, groups] = [rows.length * each, times(rows.length, groupsOf(table))];
  return {
    name: tallyVotes.name,
    phase: tallyVotes.phase,
    tasks,
    seconds: (lists.bytes / KEPT_BYTES_PER_ROW + sum(rows)) / COUNTED_PER_SECOND,
    taskBytes:
      (TALLY_BYTES_PER_ROW * table.rows) / each +
      (2 * table.bytes + 24 * table.rows) / table.parts +
      Math.min(lists.bytes / tasks, 2 * Math.max(FETCHED_AT_ONCE_BYTES, lists.bytes / lists.count / each)),
    reads: {
      count: lists.count * each + 2 * groups.count,
      bytes: lists.bytes + groups.bytes + rows.length * table.bytes,
    },
    records: lists.count * each,
    writes: [{ count: tasks, bytes: groups.bytes }],
  };
}

export function forecastListing(table: TableSize, resources: Resources): WaveForecast {
  const bytes = table.rows * (String(table.rows).length + 1);
  return {
    name: listRows.name,
    phase: listRows.phase,
    tasks: lightShares(table.parts, resources).length,
    seconds: table.rows / LISTED_PER_SECOND,
    taskBytes: (4 * bytes) / table.parts,
    reads: groupsOf(table),
    writes: [{ count: table.parts, bytes }],
  };
}

function setSizes({ evaluation, splits, train, width }: PreparedSize, { scale }: SelectionParams): SetSizes {
  const final = evaluation.kind === 'folds' ? [train.table.rows] : [];
  return {
    rows: [...new Array<number>(splits).fill(train.rows), ...final],
    width,
    reach: scale === 'minmax' || scale === 'declared' ? 1 : ASSUMED_REACH,
    readingBytes: blockReadingBytes(train.table, width),
  };
}

function forecastTrial(prepared: PreparedSize, k: number, resources: Resources): Omit<Forecast, 'notes'> {
  const searches = [[], TRIAL_FILES, []].map((written) =>
    forecastSearch(prepared, searchParamsFor(k), resources, { written }),
  );
  return {
    waves: [
      forecastSample(prepared.train.table, prepared.splits, resources),
      ...searches.flatMap(({ waves }) => waves),
    ],
    files: searches.flatMap(({ files }) => files),
  };
}

export const ALL_KEPT_NOTE = 'Every row is reckoned to be kept. The fewer are, the less the run takes.';

export function forecastSelection<Params extends MethodParams, Summary>(
  method: Method<Params, Summary>,
  sizes: Sizes,
  params: z.output<Params>,
  resources: Resources,
): Forecast {
  const evaluation = givenEvaluation(params, sizes.test !== undefined);
  const prepared = forecastPrepare(sizes, params, resources, evaluation ?? NOTHING_HELD_OUT);
  if (evaluation && sizes.exact) checkEnoughRows(prepared.train.rows, evaluation, params.k, sizes.data.name);
  const own = method.forecast(sizes.data, setSizes(prepared, params), params, resources);
  const trial = evaluation && forecastTrial(prepared, params.k, resources);
  const listing = forecastListing(sizes.data, resources);
  return {
    waves: [prepared.wave, ...own.waves, ...(trial?.waves ?? []), listing, ...sizes.excerpt.waves],
    files: [...listing.writes, ...sizes.excerpt.files, ...(trial?.files ?? [])],
    notes: [ALL_KEPT_NOTE, ...new Set([...own.notes, ...(trial ? [FULL_SCAN_NOTE] : [])])],
  };
}
