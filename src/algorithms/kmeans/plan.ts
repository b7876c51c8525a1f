/** How the rows are shared among tasks, and which trials share the waves. It is a pure function of sizes. */

import { STORED_BYTES_PER_ENTRY } from '../../core/data/vector.ts';
import type { Effort, Resources } from '../../core/engine/task.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { batched } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import { narrowRowBytes } from '../../kernels/cluster-filter.ts';
import { type PassSize, readingSeconds } from '../../ml/learn/pass-plan.ts';
import { largestShare } from '../../ml/prepare/population.ts';
import { kernelRoom, refuseOversize } from '../../ml/prepare/room.ts';
import { taskCount } from '../../ml/prepare/task-count.ts';
import { type KmeansParams, type Trial, trialsOf } from './params.ts';

export interface KmeansPlan {
  readonly maps: number;
  /** The shares that fit a worker together. */
  readonly capacity: number;
  /** Whether each task takes all the rows and a cohort, to run to its end. */
  readonly whole: boolean;
  /** Otherwise there is one, unless the centres of all the trials would not fit a task. */
  readonly cohorts: readonly (readonly Trial[])[];
  /** Of a task that has to read its rows, and whose bounds spare it nothing. */
  readonly effort: Required<Effort>;
}

/** Measured roughly: multiply-adds of one core each second, in the float32 filter and on sparse rows. */
const DENSE_PER_SECOND = 1e10;
const SPARSE_PER_SECOND = 2e9;
/** The centres may take this share of a task's memory, and no more than the driver can hold with ease. */
const CENTRE_SHARE = 0.4;
const MAX_COHORT_BYTES = 2 ** 29;
/** A value of a centre: as it comes, as it was, and its sum in up to three slices. */
const BYTES_PER_CELL = 40;
/** One trial at a time has up to 4 k + 1 candidates, as they come and laid out for the kernel. */
const CANDIDATE_BYTES_PER_CELL = 80;

/** The starts measure a row against about as many points as this many rounds do. */
export const START_ROUNDS = 8;
/** A round is not worth a wave if it gives each task less work than so many of the least that are worth starting. */
const QUICK_TASKS = 3;

/** Where the threads cannot hold all the rows, each holds so many shares. All but one of them then stay from round to round. */
const SHARES_HELD = 8;

/** The values in a row, or a bound on their mean number. */
function entriesPerRow({ sparse, stored, rows, width }: Omit<PassSize, 'readingBytes'>): number {
  return sparse ? Math.min(width, stored / STORED_BYTES_PER_ENTRY / rows) : width;
}

/** To measure every row against so many centres, on one core. */
export function searchSeconds(size: Omit<PassSize, 'readingBytes'>, centres: number): number {
  return (size.rows * (entriesPerRow(size) + 4) * centres) / (size.sparse ? SPARSE_PER_SECOND : DENSE_PER_SECOND);
}

/** As the kernel pads them. */
export function centresOf(trials: readonly Trial[]): number {
  return sum(trials.map(({ k }) => k + 3));
}

export function planKmeans(size: PassSize, params: KmeansParams, resources: Resources): KmeansPlan {
  const { rows, width, sparse } = size;
  const trials = trialsOf(params, rows);
  const [room, most] = [kernelRoom(resources), largest(trials.map(({ k }) => k))];
  const besides = size.readingBytes + CANDIDATE_BYTES_PER_CELL * (most + 2) * width;
  const bytesOf = ({ k }: Pick<Trial, 'k'>): number => BYTES_PER_CELL * k * width;
  const cohorts = batched(trials, bytesOf, Math.min(MAX_COHORT_BYTES, CENTRE_SHARE * (room - besides)));
  const centreBytes = largest(cohorts.map((cohort) => sum(cohort.map(bytesOf))));
  // A label and a bound for each trial, and the distances that a wave works out.
  const rowBytes =
    (sparse ? 36 * entriesPerRow(size) + 16 : 8 * width + narrowRowBytes(width)) +
    6 * largest(cohorts.map(({ length }) => length)) +
    48;
  refuseOversize(
    `Finding ${counted(most, 'centre')} of ${counted(width, 'column')}`,
    besides + centreBytes + rowBytes * Math.min(rows, 64),
    room,
    { remedy: 'lower -k' },
  );

  const seconds = readingSeconds(size) + largest(cohorts.map((cohort) => searchSeconds(size, centresOf(cohort))));
  const bytes = largestShare(rows, 1) * rowBytes * 1.03;
  const work = { seconds, moved: size.stored, bytes, room: room - besides - centreBytes, sets: 1, perWorker: 1 };
  const outgrows = resources.affine && bytes > resources.workers * work.room;
  const wanted = outgrows ? Math.ceil((SHARES_HELD * bytes) / work.room) : taskCount(work, resources);
  const maps = Math.min(rows, Math.max(resources.maps ?? wanted, Math.ceil(bytes / work.room)));
  const shareBytes = centreBytes + largestShare(rows, maps) * rowBytes;
  const capacity = Math.max(1, Math.floor((room - size.readingBytes) / (shareBytes + besides - size.readingBytes)));
  const effort = { seconds: (START_ROUNDS * seconds) / maps, bytes: besides + shareBytes };

  const round = searchSeconds(size, centresOf(trials));
  const longest = (params.maxIter + START_ROUNDS) * searchSeconds(size, centresOf([trials[trials.length - 1]]));
  const isQuick = round / maps < QUICK_TASKS * resources.minTaskSeconds && longest < resources.maxTaskSeconds;
  if (resources.maps || !isQuick || trials.length < maps || bytes > work.room)
    return { maps, capacity, cohorts, effort, whole: false };
  const all = (params.maxIter + START_ROUNDS) * round;
  const tasks = Math.min(trials.length, taskCount({ ...work, seconds: all, bytes: 0, perWorker: 2 }, resources));
  return {
    ...{ maps: 1, capacity: 1, whole: true },
    cohorts: Array.from({ length: tasks }, (_, task) => trials.filter((_, i) => i % tasks === task)),
    effort: { seconds: readingSeconds(size) + Math.max(longest, all / tasks), bytes: besides + centreBytes + bytes },
  };
}
