import { basename, dirname, resolve } from 'node:path';
import { inputError } from '../core/errors.ts';
import { diskStore } from './disk.ts';
import type { Store } from './store.ts';
import { noTraffic, type Traffic } from './traffic.ts';

export function isS3(location: string): boolean {
  return location.startsWith('s3://');
}

/** A location that means the same from any folder. */
export function absolute(location: string, from = '.'): string {
  return isS3(location) ? location : resolve(from, location);
}

/**
 * The store's requests are counted in `traffic`. The AWS SDK takes longer to load than a small job
 * takes to run, so only S3 locations load it.
 */
export async function openStore(location: string, traffic: Traffic = noTraffic()): Promise<Store> {
  if (!isS3(location)) return diskStore(resolve(location), traffic);
  if (!/^s3:\/\/[^/]/.test(location)) throw inputError(`${location} names no bucket; write s3://BUCKET/PATH.`);
  const { s3Store } = await import('./s3.ts');
  return s3Store(location.replace(/\/+$/, ''), traffic);
}

/** A single file or S3 object, as a key in the store of its folder. */
export async function locate(location: string, traffic?: Traffic): Promise<{ store: Store; key: string }> {
  if (!isS3(location))
    return { store: await openStore(dirname(resolve(location)), traffic), key: basename(resolve(location)) };
  const match = /^(s3:\/\/.+)\/([^/]+)$/.exec(location);
  if (!match) throw inputError(`${location} names no object; write s3://BUCKET/KEY.`);
  return { store: await openStore(match[1], traffic), key: match[2] };
}
