import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { MayflyError, runError } from '../core/errors.ts';
import type { Range } from '../core/range.ts';
import { clientSettings, explainAwsError, statusOf } from './aws.ts';
import type { Chunks, Entry, Store } from './store.ts';

const PART_BYTES = 8 * 2 ** 20;
const MAX_ATTEMPTS = 5;

interface Address {
  readonly Bucket: string;
  readonly Key: string;
}

let shared: S3Client | undefined;

function client(): S3Client {
  shared ??= new S3Client({
    ...clientSettings(64, 120),
    maxAttempts: MAX_ATTEMPTS,
    // Emulators and other S3 services have no host name per bucket.
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL),
  });
  return shared;
}

/** Regroups chunks into upload parts. S3 allows 10,000, so every 2,000 the parts grow fourfold. */
async function* inParts(chunks: Chunks): AsyncGenerator<Uint8Array, undefined> {
  let held: Uint8Array[] = [];
  let room = PART_BYTES;
  let parts = 0;
  for await (let chunk of chunks) {
    while (chunk.length > room) {
      yield Buffer.concat([...held, chunk.subarray(0, room)]);
      chunk = chunk.subarray(room);
      held = [];
      room = PART_BYTES * 4 ** Math.floor(++parts / 2000);
    }
    held.push(chunk);
    room -= chunk.length;
  }
  yield Buffer.concat(held);
}

async function upload(address: Address, chunks: Chunks): Promise<void> {
  const parts = inParts(chunks);
  let body = (await parts.next()).value;
  let following = (await parts.next()).value;
  if (!following) {
    await client().send(new PutObjectCommand({ ...address, Body: body ?? '' }));
    return;
  }
  const { UploadId } = await client().send(
    new CreateMultipartUploadCommand({ ...address, ChecksumAlgorithm: 'CRC32' }),
  );
  try {
    const Parts: CompletedPart[] = [];
    for (; body; body = following, following = (await parts.next()).value) {
      const PartNumber = Parts.length + 1;
      const part = { ...address, UploadId, PartNumber, Body: body, ChecksumAlgorithm: 'CRC32' } as const;
      const { ETag, ChecksumCRC32 } = await client().send(new UploadPartCommand(part));
      Parts.push({ PartNumber, ETag, ChecksumCRC32 });
    }
    await client().send(new CompleteMultipartUploadCommand({ ...address, UploadId, MultipartUpload: { Parts } }));
  } catch (error) {
    await client()
      .send(new AbortMultipartUploadCommand({ ...address, UploadId }))
      .catch(() => undefined);
    throw error;
  }
}

/** The SDK retries a request, but not a body that breaks off after the response has begun. */
async function download(address: Address, { start, end }: Range): Promise<Uint8Array> {
  if (start === end) return new Uint8Array(0);
  for (let attempt = 1; ; attempt++) {
    const { Body } = await client().send(new GetObjectCommand({ ...address, Range: `bytes=${start}-${end - 1}` }));
    try {
      const bytes = await Body?.transformToByteArray();
      if (bytes?.length !== end - start) throw new Error(`it gave ${bytes?.length} bytes for ${end - start}`);
      return bytes;
    } catch (error) {
      if (attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

/** A store below `s3://bucket` or `s3://bucket/prefix`. */
export function s3Store(location: string): Store {
  const [Bucket, ...folders] = location.slice('s3://'.length).split('/');
  const address = (key: string): Address => ({ Bucket, Key: [...folders, key].join('/') });

  async function attempt<T>(action: string, key: string, request: () => Promise<T>): Promise<T> {
    try {
      return await request();
    } catch (error) {
      if (error instanceof MayflyError) throw error;
      throw runError(
        `Cannot ${action} ${location}/${key} ${explainAwsError(error, 'check the bucket and its region')}.`,
        error,
      );
    }
  }

  return {
    location,

    async read(key, range, into) {
      const bytes = await attempt('read', key, () => download(address(key), range));
      into?.set(bytes);
      return into?.subarray(0, bytes.length) ?? bytes;
    },

    write: (key, chunks) => attempt('write', key, () => upload(address(key), chunks)),

    size: (key) =>
      attempt('read', key, () =>
        client()
          .send(new HeadObjectCommand(address(key)))
          .then(
            (head) => head.ContentLength,
            (error) => (statusOf(error) === 404 ? undefined : Promise.reject(error)),
          ),
      ),

    list: (prefix, enter) =>
      attempt('list', prefix, async () => {
        const entries: Entry[] = [];
        for await (const page of paginateListObjectsV2({ client: client() }, { Bucket, Prefix: address(prefix).Key })) {
          for (const { Key = '', Size = 0 } of page.Contents ?? []) {
            const key = Key.slice(address('').Key.length);
            const above = [...key.matchAll(/\//g)].map(({ index }) => key.slice(0, index));
            // A console makes an empty object to stand for a folder.
            if (!Key.endsWith('/') && above.every(enter)) entries.push({ key, bytes: Size });
          }
        }
        return entries;
      }),

    removeFolder: (folder) =>
      attempt('remove', folder, async () => {
        for await (const page of paginateListObjectsV2(
          { client: client() },
          { Bucket, Prefix: address(`${folder}/`).Key },
        )) {
          const Objects = (page.Contents ?? []).map(({ Key }) => ({ Key }));
          if (Objects.length === 0) continue;
          const { Errors } = await client().send(
            new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } }),
          );
          if (Errors?.length) throw new Error(Errors[0].Message);
        }
      }),
  };
}
