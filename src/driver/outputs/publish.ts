/** Sends outputs where they were asked for: a folder, S3, or the caller's memory. Only S3 loads the AWS SDK. */

import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { Objects } from '../../core/engine/task.ts';
import { inputError, reasonOf, runError } from '../../core/errors.ts';
import type { OutputFile, Piece } from '../../core/jobs/job.ts';
import { isS3 } from '../../storage/open.ts';
import type { Store } from '../../storage/store.ts';
import type { Session } from '../engine/session.ts';
import { RUNS_FOLDER } from '../runs/state.ts';
import { bytesOf, checkWritable, publish } from './folder.ts';
import type { Publication } from './replacement.ts';

const bucket = (): Promise<typeof import('./bucket.ts')> => import('./bucket.ts');

/** Whether a location is below `runs/` in the run's own bucket or in any stage's. */
export function expires(location: string, store: string): boolean {
  const [, bucket] = new RegExp(`^s3://([^/]+)/${RUNS_FOLDER}(/|$)`).exec(location) ?? [];
  return bucket !== undefined && (store === `s3://${bucket}` || /^mayfly-.+-\d{12}-[a-z-]+-\d+$/.test(bucket));
}

/** Finds out before the work whether the outputs can be written. */
export async function checkOut(out: string, { store, traffic }: Session): Promise<void> {
  if (!isS3(out)) return checkWritable(out, '--out');
  if (expires(out, store))
    throw inputError(`${out} is among intermediate objects, which expire; choose an --out outside ${RUNS_FOLDER}/.`);
  await (await bucket()).checkPrefix(out, traffic);
}

export async function publishTo<Result>(
  publication: Publication<Result>,
  session: Session,
  finish: () => Promise<Result>,
): Promise<Result> {
  if (!isS3(publication.out)) return publish(publication, session.run, finish);
  return (await bucket()).publishToBucket(publication, session, finish);
}

/** An output in memory. */
export type Collected = Pick<OutputFile, 'named'> & { readonly bytes: Uint8Array };

export async function collect(files: readonly OutputFile[], objects: Objects): Promise<Map<string, Collected>> {
  const collected = new Map<string, Collected>();
  for (const file of files) {
    const pieces: Uint8Array[] = [];
    for await (const piece of bytesOf(file, objects)) pieces.push(piece);
    collected.set(file.name, { bytes: Buffer.concat(pieces), named: file.named });
  }
  return collected;
}

/** Writes one file, whole or not at all, and returns its bytes. */
export async function writeFile(
  { store, key }: { readonly store: Store; readonly key: string },
  pieces: readonly Piece[],
  session: Session,
  signal: AbortSignal | undefined,
): Promise<number> {
  if (isS3(store.location)) {
    const files = [{ location: `${store.location}/${key}`, pieces }];
    return (await (await bucket()).writeObjects(files, session, () => signal?.throwIfAborted())).bytes;
  }
  // What a killed driver leaves half-written is in a folder that the resumed run uses again, and then removes.
  const staging = `.${session.uniqueName}`;
  try {
    await store.write(`${staging}/${key}`, bytesOf({ pieces }, session.run, signal));
    const path = join(store.location, key);
    await rename(join(store.location, staging, key), path).catch((error) =>
      Promise.reject(runError(`Cannot write ${path} (${reasonOf(error)}); check the path and its permissions.`, error)),
    );
    return (await store.stat(key))?.bytes ?? 0;
  } finally {
    await store.removeFolder(staging);
  }
}
