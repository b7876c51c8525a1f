/** Which files each map reads. It is a pure function of sizes. */

import type { Resources, Source } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import { batched, divide } from '../../core/math/range.ts';
import { taskCount } from '../../dataflow/sizing.ts';
import { GZIP_ENDING } from '../../formats/files.ts';
import { GZIP_RATIO } from '../../formats/limits.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { LogPiece, MapInput } from './map.ts';

/** The least that a file takes. */
const SECONDS_PER_FILE = 0.002;
/** From S3 each file is a wait, and each makes a task's input longer. */
const MAX_FILES_PER_TASK = 500;

/** Of a task's memory. The rest is for its windows of text, and for garbage. */
export const GROUP_SHARE = 0.5;

const isZipped = ({ name }: Source): boolean => GZIP_ENDING.test(name);
export const textBytesOf = (source: Source): number => source.bytes * (isZipped(source) ? 2 * GZIP_RATIO : 1);

function secondsOf({ file: { source }, start, end }: LogPiece): number {
  return SECONDS_PER_FILE + (textBytesOf(source) * (end - start)) / source.bytes / PER_SECOND.groupedBytes;
}

export function planMaps(
  sources: readonly Source[],
  resources: Resources,
): Pick<MapInput, 'pieces' | 'room' | 'seconds'>[] {
  const whole = sources.map((source): LogPiece => {
    return { file: { source, dataStart: { byte: 0, line: 1 } }, start: 0, end: source.bytes, aligned: true };
  });
  const seconds = sum(whole.map(secondsOf));
  const work = { seconds, movedBytes: sum(sources.map(({ bytes }) => bytes)), tasksPerWorker: 4 };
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
