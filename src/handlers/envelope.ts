/** A message as a Lambda payload, which must be JSON of at most 6 MB. Larger ones go through the store. */
import { decodeChecked, encodeChecked } from '../core/engine/checksum.ts';
import { codeVersion } from '../core/runtime/code-version.ts';
import { openStore } from '../storage/open.ts';
import type { Traffic } from '../storage/traffic.ts';
import type { Invocation } from './protocol.ts';

/** `code` is the sender's code version, in every release. The rest can be read only by the same code. */
export interface Envelope {
  readonly code?: string;
  readonly base64?: string;
  readonly stored?: { readonly store: string; readonly key: string };
}

/** Well below the limit, since base64 adds a third and some emulators accept less. */
const MAX_INLINE_BYTES = 2 ** 19;

export async function seal(
  message: unknown,
  { store, folder, taskId }: Invocation,
  traffic?: Traffic,
): Promise<Envelope> {
  const code = codeVersion();
  const bytes = encodeChecked(message);
  if (bytes.length <= MAX_INLINE_BYTES) return { code, base64: Buffer.from(bytes).toString('base64') };
  // Two attempts at a task reply with different bytes, so each has a key of its own.
  const key = `${folder}/${taskId}.message-${Math.random().toString(36).slice(2)}`;
  await (await openStore(store, traffic)).write(key, [bytes]);
  return { code, stored: { store, key } };
}

/** Undefined if the message is damaged or missing. */
export async function unseal<T>({ base64 = '', stored }: Envelope, traffic?: Traffic): Promise<T | undefined> {
  const bytes = stored
    ? await (await openStore(stored.store, traffic)).readAll(stored.key)
    : Buffer.from(base64, 'base64');
  return bytes && (decodeChecked(bytes) as T | undefined);
}
