/** Tells whether a resumed run's inputs are the ones that it began with. */
import { checksumOf } from '../../core/checksum.ts';
import { inputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import type { Listing } from '../../core/task.ts';
import { counted } from '../../core/wording.ts';

export interface Fingerprint {
  readonly name: string;
  readonly files: number;
  readonly bytes: number;
  /** Checksums of the files' paths and sizes, and of their ETags or times. */
  readonly sizes: number;
  readonly versions: number;
}

export function fingerprintOf(name: string, { files }: Listing): Fingerprint {
  const digest = (values: readonly unknown[]): number => checksumOf([Buffer.from(JSON.stringify(values))]);
  return {
    name,
    files: files.length,
    bytes: sum(files.map(({ bytes }) => bytes)),
    sizes: digest(files.map(({ path, bytes }) => [path, bytes])),
    versions: digest(files.map(({ version }) => version)),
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
  if (then.versions !== now.versions && !trusted) {
    throw inputError(
      `${now.name} has changed since the run began, though not in size; start a new run, or pass --trust-inputs if its content is the same.`,
    );
  }
}
