/** Tells whether a run's inputs are the ones that it began with. */
import { checksumOfJson } from '../../core/engine/checksum.ts';
import type { Listing, Source } from '../../core/engine/task.ts';
import { inputError, runError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { counted } from '../../core/text/wording.ts';
import { contentVersion } from '../../storage/disk.ts';
import { isS3, locate } from '../../storage/open.ts';

export interface Fingerprint {
  readonly name: string;
  readonly files: number;
  readonly bytes: number;
  /** Checksums of the files' paths and sizes, and of their ETags or times. */
  readonly sizes: number;
  readonly versions: number;
}

export function inputFingerprint(name: string, { files }: Listing): Fingerprint {
  return {
    name,
    files: files.length,
    bytes: sum(files.map(({ bytes }) => bytes)),
    sizes: checksumOfJson(files.map(({ path, bytes }) => [path, bytes])),
    versions: checksumOfJson(files.map(({ version }) => version)),
  };
}

export function refuseChange(then: Fingerprint, now: Fingerprint, trusted: boolean): void {
  const size = ({ files, bytes }: Fingerprint): string =>
    `${counted(bytes, 'byte')}${then.files > 1 || now.files > 1 ? ` in ${counted(files, 'file')}` : ''}`;
  if (then.sizes !== now.sizes) {
    const how =
      size(then) === size(now) ? 'its files have other names or sizes' : `it had ${size(then)}, and has ${size(now)}`;
    throw inputError(`${now.name} has changed since the run began (${how}); start a new run.`);
  }
  if (then.versions !== now.versions && !trusted)
    throw inputError(
      `${now.name} has changed since the run began, though not in size; start a new run, or pass --trust-inputs if its content is the same.`,
    );
}

const LOOKS_AT_ONCE = 16;

/** For files on this machine; S3 checks each read itself. One that grew, as a log does, was read up to its earlier size. */
export async function checkUnchanged(files: readonly Source[], note: (message: string) => void): Promise<void> {
  const local = files.filter(({ location }) => !isS3(location));
  await pooled(local, LOOKS_AT_ONCE, async ({ name, location, bytes, version = '' }) => {
    const { store, key } = await locate(location);
    const now = await store.stat(key);
    if (!now || contentVersion(version) === contentVersion(now.version)) return;
    if (now.bytes <= bytes)
      throw runError(`${name} was changed while it was being read; leave inputs as they are, and start again.`);
    note(`Warning: ${name} grew while it was being read, and only its first ${counted(bytes, 'byte')} were used.`);
  });
}
