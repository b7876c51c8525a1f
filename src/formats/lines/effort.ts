import type { Effort } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { GZIP_RATIO } from '../limits.ts';
import type { FilePlan } from './record-reader.ts';

const BYTES_PER_SECOND = { csv: 1e8, keel: 1e8, arff: 1e8, libsvm: 2.5e7, gzip: 2e8 };
/** A range's text, its cells as float64, and the partition as it is sent. */
const HELD_BYTES_PER_BYTE = 8;

export interface Stretch extends Range {
  readonly file: Pick<FilePlan, 'format' | 'coding'> & { readonly source: { readonly bytes: number } };
}

/** `ratio` is a gzip file's text over its size. */
export function textBytesOf({ file: { source, coding }, start, end }: Stretch, ratio = GZIP_RATIO): number {
  return coding.gzip ? ratio * source.bytes : Math.min(end, source.bytes) - start;
}

export function parseEffort(pieces: readonly Stretch[], rangeBytes: number, ratio?: number): Required<Effort> {
  const secondsOf = (piece: Stretch): number => {
    const { format, coding } = piece.file;
    return textBytesOf(piece, ratio) * (1 / BYTES_PER_SECOND[format] + (coding.gzip ? 1 / BYTES_PER_SECOND.gzip : 0));
  };
  return { seconds: sum(pieces.map(secondsOf)), bytes: HELD_BYTES_PER_BYTE * rangeBytes };
}
