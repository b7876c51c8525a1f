/** A message as a Lambda payload, which must be JSON of at most 6 MB. Larger ones go through the store. */
import { decodeRecord, encodeRecord } from '../core/record.ts';
import { openStore } from '../storage/open.ts';
import { type Invocation, runFolder } from './protocol.ts';

export type Envelope =
  { readonly base64: string } | { readonly store: string; readonly key: string; readonly bytes: number };

/** Well below the limit, since base64 adds a third and some emulators accept less. */
const MAX_INLINE_BYTES = 2 ** 19;

export async function seal(
  message: unknown,
  { store, runId, taskId }: Invocation,
  role: 'request' | 'reply',
): Promise<Envelope> {
  const record = Buffer.concat(encodeRecord(message));
  if (record.length <= MAX_INLINE_BYTES) return { base64: record.toString('base64') };
  const key = `${runFolder(runId)}/${taskId}.${role}`;
  await (await openStore(store)).write(key, [record]);
  return { store, key, bytes: record.length };
}

export async function unseal<T>(envelope: Envelope): Promise<T> {
  const record =
    'base64' in envelope
      ? Buffer.from(envelope.base64, 'base64')
      : await (await openStore(envelope.store)).read(envelope.key, { start: 0, end: envelope.bytes });
  return decodeRecord(record, 'A Lambda payload') as T;
}
