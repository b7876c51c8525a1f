/** Which files each map reads, and which keys each reducer owns. Both are pure functions of sizes. */

import type { Resources, Source } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import { batched, divide } from '../../core/math/range.ts';
import { compareText } from '../../core/text/order.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { GZIP_ENDING } from '../../formats/files.ts';
import { GZIP_RATIO } from '../../formats/limits.ts';
import { taskCount } from '../../ml/prepare/task-count.ts';
import { groupBytes } from './groups.ts';
import type { LogPiece, MapInput, StoredBlock } from './map.ts';
import type { ReduceInput } from './reduce.ts';

/** Measured roughly: the text that one core unpacks and combines each second, and the least that a file takes. */
const TEXT_PER_SECOND = 200 * MEGABYTE;
const SECONDS_PER_FILE = 0.002;
/** From S3 each file is a wait, and each makes a task's input longer. */
const MAX_FILES_PER_TASK = 500;
export const MERGED_PER_SECOND = 5e7;
/** Of a task's memory. The rest is for its windows of text, and for garbage. */
const GROUP_SHARE = 0.5;

const isZipped = ({ name }: Source): boolean => GZIP_ENDING.test(name);
export const textBytesOf = (source: Source): number => source.bytes * (isZipped(source) ? 2 * GZIP_RATIO : 1);

function secondsOf({ file: { source }, start, end }: LogPiece): number {
  return SECONDS_PER_FILE + (textBytesOf(source) * (end - start)) / source.bytes / TEXT_PER_SECOND;
}

export function planMaps(
  sources: readonly Source[],
  resources: Resources,
): Pick<MapInput, 'pieces' | 'room' | 'seconds'>[] {
  const whole = sources.map((source): LogPiece => {
    return { file: { source, dataStart: { byte: 0, line: 1 } }, start: 0, end: source.bytes, aligned: true };
  });
  const seconds = sum(whole.map(secondsOf));
  const work = { seconds, moved: sum(sources.map(({ bytes }) => bytes)), bytes: 0, room: 1, sets: 1, perWorker: 4 };
  const limit = seconds / (resources.maps ?? taskCount(work, resources));
  const cut = new Set<LogPiece>();
  const pieces = whole.flatMap((piece) => {
    const count = Math.min(piece.end, Math.round(secondsOf(piece) / limit));
    if (count < 2 || isZipped(piece.file.source)) return piece;
    const ranges = divide(piece, count).map((range, i) => ({ ...piece, ...range, aligned: i === 0 }));
    for (const range of ranges) cut.add(range);
    return ranges;
  });
  const weightOf = (piece: LogPiece): number =>
    cut.has(piece) ? Number.POSITIVE_INFINITY : Math.max(secondsOf(piece), limit / MAX_FILES_PER_TASK);
  // A little over the limit, or rounding would leave a last task with one file.
  return batched(pieces, weightOf, 1.05 * limit).map((own) => ({
    pieces: own,
    room: GROUP_SHARE * resources.taskBytes,
    seconds: sum(own.map(secondsOf)),
  }));
}

/** For groups that would take so much if no two maps had the same one. */
export function reducersFor(bytes: number, resources: Resources): number {
  const room = GROUP_SHARE * resources.taskBytes;
  const work = { seconds: bytes / MERGED_PER_SECOND, moved: bytes, bytes, room, sets: 1, perWorker: 1 };
  return Math.max(resources.reducers ?? taskCount(work, resources), Math.ceil(bytes / room));
}

/** `cells` and `numbers` are those of a group. Its counts are held twice over as they grow. */
export function planReducers(
  blocks: readonly StoredBlock[],
  cells: number,
  numbers: number,
  resources: Resources,
): Pick<ReduceInput, 'from' | 'before' | 'blocks' | 'bytes'>[] {
  const samples = blocks
    .flatMap(({ samples: keys, groups }) =>
      keys.map((key) => ({ key, bytes: (groups * groupBytes(3 * cells, numbers, key.length)) / keys.length })),
    )
    .sort((a, b) => compareText(a.key, b.key));
  const bytes = sum(samples.map((sample) => sample.bytes));
  const count = reducersFor(bytes, resources);
  const starts = [samples[0].key];
  let passed = 0;
  for (const sample of samples) {
    if (passed >= (starts.length * bytes) / count && sample.key > starts[starts.length - 1]) starts.push(sample.key);
    passed += sample.bytes;
  }
  return starts.map((from, i) => {
    const before = starts.at(i + 1);
    const own = blocks.filter(({ samples: [first], last }) => last >= from && (before === undefined || first < before));
    return { from, before, blocks: own.map(({ ref }) => ref), bytes: bytes / starts.length };
  });
}
