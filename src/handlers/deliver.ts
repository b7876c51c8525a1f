/** The task that writes an output to S3, so that its bytes need not pass through the driver. */

import type { Objects, Spare, Task, TaskContext, Upload, UploadedPart } from '../core/engine/task.ts';
import type { Piece } from '../core/jobs/job.ts';
import { problemOf } from '../storage/store.ts';

/** The bytes of a piece from `start`, up to `end` or its own end. */
export interface Slice {
  readonly piece: Piece;
  readonly start: number;
  readonly end?: number | undefined;
}

export interface Delivery {
  readonly upload: Upload;
  readonly parts: readonly { readonly number: number; readonly slices: readonly Slice[] }[];
}

export async function bytesOfPiece(piece: Piece, objects: Pick<Objects, 'get'>, spare?: Spare): Promise<Uint8Array> {
  if (typeof piece === 'string') return Buffer.from(piece);
  return piece instanceof Uint8Array ? piece : objects.get(piece, spare);
}

export async function writeParts(
  { upload, parts }: Delivery,
  context: Pick<TaskContext, 'get' | 'putPart'>,
): Promise<UploadedPart[]> {
  const written: UploadedPart[] = [];
  // A piece that spans two parts is fetched once.
  let bytes: Uint8Array | undefined;
  for (const { number, slices } of parts) {
    const chunks: Uint8Array[] = [];
    for (const { piece, start, end } of slices) {
      if (start === 0 || !bytes) bytes = await bytesOfPiece(piece, context);
      chunks.push(bytes.subarray(start, end));
    }
    written.push(await context.putPart(upload, number, Buffer.concat(chunks)));
  }
  return written;
}

export const deliver: Task<Delivery, UploadedPart[] | 'denied'> = {
  name: 'deliver',
  phase: 'reduce',
  uncached: true,
  transient: true,
  run: (delivery, context) =>
    writeParts(delivery, context).catch((error) => (problemOf(error) === 'denied' ? 'denied' : Promise.reject(error))),
};
