/** Writes to S3: whole, or in parts that may come from different machines. S3 checks each against its CRC-32. */
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  HeadObjectCommand,
  PutObjectCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import type { Upload, UploadedPart } from '../core/engine/task.ts';
import { sum } from '../core/math/numbers.ts';
import { pooled } from '../core/runtime/pool.ts';
import { errorName } from './aws-errors.ts';
import { request, s3Address } from './s3-request.ts';
import type { Chunks } from './store.ts';
import { PART_BYTES, type Traffic } from './traffic.ts';

const PARTS_AT_ONCE = 3;
const ChecksumAlgorithm = 'CRC32';

export async function beginUpload(location: string, traffic: Traffic): Promise<Upload> {
  const address = s3Address(location);
  const { UploadId = '' } = await request('write', address, traffic, (s3) =>
    s3.send(new CreateMultipartUploadCommand({ ...address, ChecksumAlgorithm })),
  );
  return { location, id: UploadId };
}

export async function putPart(
  { location, id }: Upload,
  number: number,
  Body: Uint8Array,
  traffic: Traffic,
): Promise<UploadedPart> {
  const address = s3Address(location);
  const { ETag, ChecksumCRC32 } = await request('write', address, traffic, (s3) =>
    s3.send(new UploadPartCommand({ ...address, UploadId: id, PartNumber: number, Body, ChecksumAlgorithm })),
  );
  traffic.writtenBytes += Body.length;
  return { number, bytes: Body.length, tag: ETag, checksum: ChecksumCRC32 };
}

/** Makes the object appear, and returns its version. */
export async function finishUpload(
  { location, id }: Upload,
  parts: readonly UploadedPart[],
  traffic: Traffic,
): Promise<string | undefined> {
  const address = s3Address(location);
  const Parts = parts.map(({ number, tag, checksum }) => ({ PartNumber: number, ETag: tag, ChecksumCRC32: checksum }));
  const { ETag } = await request('write', address, traffic, async (s3, attempt) => {
    try {
      return await s3.send(
        new CompleteMultipartUploadCommand({ ...address, UploadId: id, MultipartUpload: { Parts } }),
      );
    } catch (error) {
      if (attempt === 1 || errorName(error) !== 'NoSuchUpload') throw error;
      // An earlier attempt may have done it, and lost its answer.
      traffic.reads++;
      const head = await s3.send(new HeadObjectCommand(address));
      if (head.ContentLength !== sum(parts.map(({ bytes }) => bytes))) throw error;
      return head;
    }
  });
  return ETag;
}

/** It never fails: the bucket's rules remove an upload that is left. */
export async function abandonUpload({ location, id }: Upload, traffic: Traffic): Promise<void> {
  const address = s3Address(location);
  await request('remove', address, traffic, (s3) =>
    s3.send(new AbortMultipartUploadCommand({ ...address, UploadId: id })).catch(() => undefined),
  );
}

/** Regroups chunks into upload parts. S3 allows 10,000, so every 2,000 the parts grow fourfold. */
async function* inParts(chunks: Chunks): AsyncGenerator<{ body: Uint8Array; last: boolean }, undefined> {
  let held: Uint8Array[] = [];
  let room = PART_BYTES;
  let parts = 0;
  for await (let chunk of chunks) {
    while (chunk.length > room) {
      yield { body: Buffer.concat([...held, chunk.subarray(0, room)]), last: false };
      chunk = chunk.subarray(room);
      held = [];
      room = PART_BYTES * 4 ** Math.floor(++parts / 2000);
    }
    held.push(chunk);
    room -= chunk.length;
  }
  yield { body: Buffer.concat(held), last: true };
}

/** With `IfNoneMatch` of "*", it fails with the problem `changed` if there is an object already. */
export async function putWhole(
  location: string,
  Body: Uint8Array,
  traffic: Traffic,
  IfNoneMatch?: '*',
): Promise<string | undefined> {
  const address = s3Address(location);
  const { ETag } = await request('write', address, traffic, (s3) =>
    s3.send(new PutObjectCommand({ ...address, Body, IfNoneMatch, ChecksumAlgorithm })),
  );
  traffic.writtenBytes += Body.length;
  return ETag;
}

/** Returns the object's version. */
export async function writeObject(location: string, chunks: Chunks, traffic: Traffic): Promise<string | undefined> {
  const later = inParts(chunks);
  const { value: first = { body: new Uint8Array(0), last: true } } = await later.next();
  if (first.last) return putWhole(location, first.body, traffic);
  async function* all(): ReturnType<typeof inParts> {
    yield first;
    yield* later;
  }
  const upload = await beginUpload(location, traffic);
  try {
    const parts = await pooled(all(), PARTS_AT_ONCE, ({ body }, i) => putPart(upload, i + 1, body, traffic));
    return await finishUpload(upload, parts, traffic);
  } catch (error) {
    await abandonUpload(upload, traffic);
    throw error;
  }
}
