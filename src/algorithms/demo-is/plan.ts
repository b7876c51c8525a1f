/** The tasks of a round, from sizes alone. */

import type { Effort, Resources } from '../../core/engine/task.ts';
import { largest } from '../../core/math/numbers.ts';
import { divide, type Range } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import { largestShare, UNEVENNESS } from '../../ml/prepare/population.ts';
import { kernelRoom, refuseOversize, unforce } from '../../ml/prepare/room.ts';
import { FETCHED_AT_ONCE_BYTES } from '../../ml/prepare/shuffle.ts';
import { taskCount } from '../../ml/prepare/task-count.ts';
import type { SetSizes } from '../../ml/selection/method.ts';
import type { DemoParams } from './params.ts';
import { SELECTORS } from './selectors.ts';
import { lineOf } from './subsets.ts';

/** Rough rates of one core: values moved on each side of the shuffle, and rows given a place. */
const MOVED_PER_SECOND = 6e7;
const PLACED_PER_SECOND = 6e6;
/** A row's number, class and place, as sent; and all else that a task holds for it beside its values. */
const SENT_BYTES_PER_ROW = 14;
const HELD_BYTES_PER_ROW = 40;
/** Subsets take unequal times, which a second task for each worker evens out. */
const SELECTORS_PER_WORKER = 2;

export interface RoundPlan {
  /** For each set. A set with fewer rows, or fewer subsets, has fewer. */
  readonly dealers: number;
  readonly selectors: number;
  /** The rounds that share each pair of waves. */
  readonly batches: readonly Range[];
  /** Of the largest task. */
  readonly deal: Required<Effort>;
  readonly select: Required<Effort>;
}

/** A row on its way, if its values do not pack. */
export function sentBytes(columns: number): number {
  return SENT_BYTES_PER_ROW + 8 * columns;
}

export function dealSeconds(rows: number, columns: number): number {
  return rows * (1 / PLACED_PER_SECOND + columns / MOVED_PER_SECOND);
}

export function selectSeconds(rows: number, columns: number, params: DemoParams): number {
  const { subsets } = lineOf(rows, params);
  return (rows * columns) / MOVED_PER_SECOND + subsets * SELECTORS[params.selector].seconds(rows / subsets, columns);
}

export function planRound(sizes: SetSizes, params: DemoParams, resources: Resources): RoundPlan {
  const { width: columns, readingBytes } = sizes;
  const rows = largest(sizes.rows);
  const sets = sizes.rows.length;
  const room = kernelRoom(resources);
  const lines = sizes.rows.map((each) => lineOf(each, params));
  const { subsets } = lineOf(rows, params);
  const subsetRows = largest(lines.map((line) => Math.ceil(line.rows / line.subsets)));

  // A selector holds its rows, and what one dealer sent, which is all of them if there is one dealer.
  const selectRowBytes = HELD_BYTES_PER_ROW + 8 * columns + sentBytes(columns);
  const selectFixed =
    SELECTORS[params.selector].bytes(subsetRows, columns) + Math.min(FETCHED_AT_ONCE_BYTES, rows * sentBytes(columns));
  const oneSubset = subsetRows * selectRowBytes;
  refuseOversize(
    `A subset of ${counted(subsetRows, 'row')} and ${counted(columns, 'column')}`,
    selectFixed + oneSubset,
    room,
    {
      remedy: 'lower --subset-size',
    },
  );
  const selecting = {
    seconds: selectSeconds(rows, columns, params),
    moved: rows * sentBytes(columns),
    bytes: subsets * oneSubset,
    room: Math.floor((room - selectFixed) / oneSubset) * oneSubset,
  };
  const selectors = Math.min(
    subsets,
    resources.maps ?? taskCount({ ...selecting, sets, perWorker: SELECTORS_PER_WORKER }, resources),
  );
  const selectRows = largest(
    lines.map((line) => Math.min(line.rows, Math.ceil(line.subsets / selectors) * Math.ceil(line.rows / line.subsets))),
  );

  // A dealer holds its rows as float64, packed, and one hand as it is packed.
  const dealRowBytes = HELD_BYTES_PER_ROW + 8 * columns * (2 + 1 / selectors);
  const dealing = {
    seconds: dealSeconds(rows, columns),
    moved: selecting.moved,
    bytes: UNEVENNESS * rows * dealRowBytes,
    room: room - readingBytes - dealRowBytes,
  };
  const dealers = Math.min(rows, resources.maps ?? taskCount({ ...dealing, sets, perWorker: 1 }, resources));
  const dealRows = largestShare(rows, dealers);

  const deal = { seconds: dealSeconds(dealRows, columns), bytes: readingBytes + dealRows * dealRowBytes };
  const select = { seconds: (selecting.seconds * selectRows) / rows, bytes: selectFixed + selectRows * selectRowBytes };
  const remedy = unforce(resources.maps !== undefined && '--maps');
  refuseOversize(`Dealing ${counted(dealRows, 'row')} of ${counted(columns, 'column')}`, deal.bytes, room, { remedy });
  refuseOversize(`Selecting among ${counted(selectRows, 'row')} of ${counted(columns, 'column')}`, select.bytes, room, {
    remedy,
  });
  const atOnce = Math.max(1, Math.floor(resources.workers / (sets * selectors)));
  const batches = divide({ start: 0, end: params.rounds }, Math.ceil(params.rounds / atOnce));
  return { dealers, selectors, batches, deal, select };
}
