import {
  DeleteObjectCommand,
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  type ListObjectsV2Output,
} from '@aws-sdk/client-s3';
import type { Range } from '../core/math/range.ts';
import { inShares } from '../core/math/range.ts';
import { pooled } from '../core/runtime/pool.ts';
import { type Address, request, s3Address } from './s3-request.ts';
import { putWhole, writeObject } from './s3-upload.ts';
import { type Entry, problemOf, type Reading, type Store, StoreError } from './store.ts';
import type { Traffic } from './traffic.ts';

/** Each request deletes a thousand objects, and S3 allows 3,500 a second under one prefix. */
const DELETES_AT_ONCE = 3;

const brokenOff = (): Error => Object.assign(new Error('the response broke off'), { code: 'ECONNRESET' });
const unlessMissing = (error: unknown): undefined | Promise<never> =>
  problemOf(error) === 'missing' ? undefined : Promise.reject(error);
/** Some services quote an ETag in a listing and not in a header. */
export const quotedETag = (tag = ''): string => `"${tag.replaceAll('"', '')}"`;

async function download(
  address: Address,
  { start, end }: Range,
  { into, version }: Reading,
  traffic: Traffic,
): Promise<Uint8Array> {
  const bytes = into?.subarray(0, end - start) ?? Buffer.allocUnsafeSlow(end - start);
  if (start === end) return bytes;
  await request('read', address, traffic, async (s3) => {
    const { Body, ContentRange = '' } = await s3.send(
      new GetObjectCommand({ ...address, Range: `bytes=${start}-${end - 1}`, IfMatch: version }),
    );
    let at = 0;
    for await (const chunk of Body as AsyncIterable<Uint8Array>) {
      if (at + chunk.length > bytes.length) throw new Error('the service ignored the range');
      bytes.set(chunk, at);
      at += chunk.length;
    }
    if (Number(/\/(\d+)$/.exec(ContentRange)?.[1]) < end) {
      const message = `Cannot read s3://${address.Bucket}/${address.Key} (it is shorter than it was); copy it again.`;
      throw new StoreError('missing', message, undefined);
    }
    if (at < bytes.length) throw brokenOff();
  });
  traffic.readBytes += bytes.length;
  return bytes;
}

async function* pages(address: Address, traffic: Traffic, Delimiter?: '/'): AsyncGenerator<ListObjectsV2Output> {
  let ContinuationToken: string | undefined;
  do {
    const page = await request('list', address, traffic, (s3) =>
      s3.send(new ListObjectsV2Command({ Bucket: address.Bucket, Prefix: address.Key, Delimiter, ContinuationToken })),
    );
    yield page;
    ContinuationToken = page.NextContinuationToken;
  } while (ContinuationToken);
}

/** A store below `s3://bucket` or `s3://bucket/prefix`. */
const MAX_KEYS_PER_DELETE = 1000;

/** `place` is for messages. */
async function removeObjects(
  place: Address,
  objects: readonly { readonly Key?: string | undefined }[],
  traffic: Traffic,
): Promise<void> {
  const Objects = objects.map(({ Key }) => ({ Key }));
  if (Objects.length === 0) return;
  await request('remove', place, traffic, async (s3) => {
    const { Errors } = await s3.send(
      new DeleteObjectsCommand({ Bucket: place.Bucket, Delete: { Objects, Quiet: true } }),
    );
    // Each object has its own outcome, so the whole request is made again for one that was only throttled.
    const httpStatusCode = Errors?.every(({ Code }) => Code === 'SlowDown' || Code === 'InternalError') ? 503 : 400;
    if (Errors?.length) throw Object.assign(new Error(Errors[0].Message), { $metadata: { httpStatusCode } });
  });
}

export function s3Store(location: string, traffic: Traffic): Store {
  const address = (key: string): Address => s3Address(`${location}/${key}`);

  const readAll: Store['readAll'] = (key) =>
    request('read', address(key), traffic, async (s3) => {
      const { Body, ContentLength } = await s3.send(new GetObjectCommand(address(key)));
      const bytes = await Body?.transformToByteArray();
      if (!bytes || bytes.length !== (ContentLength ?? bytes.length)) throw brokenOff();
      traffic.readBytes += bytes.length;
      return bytes;
    }).catch(unlessMissing);

  return {
    location,
    readAll,
    read: (key, range, reading = {}) => download(address(key), range, reading, traffic),
    write: async (key, chunks) => quotedETag(await writeObject(`${location}/${key}`, chunks, traffic)),

    async create(key, bytes) {
      try {
        await putWhole(`${location}/${key}`, bytes, traffic, '*');
        return true;
      } catch (error) {
        if (problemOf(error) !== 'changed') throw error;
        // The object in the way may be from an attempt of this very call, whose answer was lost.
        return Buffer.from((await readAll(key)) ?? []).equals(bytes);
      }
    },

    stat: (key) =>
      request('read', address(key), traffic, async (s3) => {
        const { ContentLength = 0, ETag } = await s3.send(new HeadObjectCommand(address(key)));
        return { bytes: ContentLength, version: quotedETag(ETag) };
      }).catch(unlessMissing),

    async list(prefix, enter) {
      const entries: Entry[] = [];
      for await (const page of pages(address(prefix), traffic)) {
        for (const { Key = '', Size = 0, ETag } of page.Contents ?? []) {
          const key = Key.slice(address('').Key.length);
          const above = [...key.matchAll(/\//g)].map(({ index }) => key.slice(0, index));
          // A console makes an empty object to stand for a folder.
          if (!Key.endsWith('/') && above.every(enter)) entries.push({ key, bytes: Size, version: quotedETag(ETag) });
        }
      }
      return entries;
    },

    async folders(folder) {
      const above = address(`${folder}/`);
      const names: string[] = [];
      for await (const page of pages(above, traffic, '/'))
        for (const { Prefix = '' } of page.CommonPrefixes ?? []) names.push(Prefix.slice(above.Key.length, -1));
      return names;
    },

    async remove(key) {
      await request('remove', address(key), traffic, (s3) => s3.send(new DeleteObjectCommand(address(key))));
    },

    async removeEach(keys) {
      await pooled(inShares(keys, 1, MAX_KEYS_PER_DELETE), DELETES_AT_ONCE, (some) =>
        removeObjects(
          address(some[0]),
          some.map((key) => address(key)),
          traffic,
        ),
      );
    },

    async removeFolder(folder) {
      const above = address(`${folder}/`);
      await pooled(pages(above, traffic), DELETES_AT_ONCE, (page) =>
        removeObjects(above, page.Contents ?? [], traffic),
      );
    },
  };
}
