/** Cuts a file's pieces into the parts of an S3 upload. */
import type { Piece } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Delivery, Slice } from '../../handlers/deliver.ts';
import { PART_BYTES } from '../../storage/traffic.ts';

/** S3 allows 10,000. */
const MAX_PARTS = 9000;
/** A record of bytes holds at most this much else: its header, its JSON and their padding. */
const RECORD_OVERHEAD_BYTES = 80;
/** A few seconds of upload for one function. */
export const BYTES_PER_DELIVERY = 32 * PART_BYTES;

function leastBytes(piece: Piece): number {
  if (typeof piece === 'string' || piece instanceof Uint8Array) return Buffer.byteLength(piece);
  return Math.max(0, piece.end - piece.start - RECORD_OVERHEAD_BYTES);
}

export function partBytesFor(fileBytes: number): number {
  return Math.max(PART_BYTES, Math.ceil(fileBytes / MAX_PARTS));
}

/** Each but the last has at least `partBytes`, and only a little more. An empty file has one empty part. */
export function partsOf(
  pieces: readonly Piece[],
  partBytes = partBytesFor(sum(pieces.map(leastBytes))),
): Delivery['parts'] {
  const parts: Slice[][] = [[]];
  let room = partBytes;
  for (const piece of pieces) {
    const bytes = leastBytes(piece);
    let start = 0;
    for (; bytes - start > room; start += room, room = partBytes) {
      parts[parts.length - 1].push({ piece, start, end: start + room });
      parts.push([]);
    }
    parts[parts.length - 1].push({ piece, start });
    room -= bytes - start;
  }
  return parts.map((slices, i) => ({ number: i + 1, slices }));
}
