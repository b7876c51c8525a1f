/**
 * Sets of a table's rows, with no list of them in the driver. Beside each partition lies the number of each
 * row's group, such as its fold or its votes, and a set is the rows of some groups.
 */

import type { Objects, Ref } from '../engine/task.ts';
import { overlapFinder, overlaps, type Range } from '../math/range.ts';

/** The group of a row that is in no set. */
export const LEFT_OUT = -1;

/** The rows whose group is in `wanted` or, with `inside` false, is any other. */
export interface Membership {
  readonly wanted: Range;
  readonly inside: boolean;
}

export interface GroupedPart extends Range {
  readonly groups: Ref<Int16Array>;
}

export interface RowSet extends Membership {
  readonly parts: readonly GroupedPart[];
}

export function onlyGroup(group: number): Range {
  return { start: group, end: group + 1 };
}

export function isMember(group: number, { wanted, inside }: Membership): boolean {
  return group !== LEFT_OUT && (group >= wanted.start && group < wanted.end) === inside;
}

/** The positions in a partition, from `start` up to `end`, of the rows that belong. */
export function memberRows(groups: Int16Array, membership: Membership, start = 0, end = groups.length): Int32Array {
  const rows = new Int32Array(end - start);
  let count = 0;
  for (let row = start; row < end; row++) if (isMember(groups[row], membership)) rows[count++] = row;
  return rows.subarray(0, count);
}

/** Returns a function that gives the set with only the partitions that overlap a range of rows, as a task needs it. */
export function narrower({ wanted, inside, parts }: RowSet): (rows: Range) => RowSet {
  const overlapping = overlapFinder(parts);
  return (rows) => ({
    wanted,
    inside,
    parts: parts.slice(...overlapping(rows)).map(({ start, end, groups }) => ({ start, end, groups })),
  });
}

/** For each of a range of rows, 1 if it belongs. */
export async function maskOf(objects: Objects, set: RowSet, rows: Range): Promise<Uint8Array> {
  const mask = new Uint8Array(rows.end - rows.start);
  for (const { start, end, groups } of set.parts.filter((part) => overlaps(part, rows))) {
    const own = await objects.get(groups);
    for (let row = Math.max(start, rows.start); row < Math.min(end, rows.end); row++)
      mask[row - rows.start] = Number(isMember(own[row - start], set));
  }
  return mask;
}
