import { MayflyError } from '../core/errors.ts';
import type { Range } from '../core/math/range.ts';

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface Stamp {
  readonly bytes: number;
  /** Changes when the object does: an ETag, or a file's times. */
  readonly version: string;
}

export interface Entry extends Stamp {
  readonly key: string;
}

export interface Reading {
  /** A buffer to read into, from its start, instead of allocating one. */
  readonly into?: Uint8Array | undefined;
  /** S3 refuses the read if the object's version differs. On disk it is ignored, so that a file may grow during a run. */
  readonly version?: string | undefined;
}

/** Immutable objects under keys with `/` between their parts. Failures are `StoreError`s. */
export interface Store {
  /** The absolute folder or `s3://` prefix, from which any worker can open the same store. */
  readonly location: string;
  /** Exactly the bytes of the range. */
  read(key: string, range: Range, reading?: Reading): Promise<Uint8Array>;
  /** All of a small object, or undefined if there is none. */
  readAll(key: string): Promise<Uint8Array | undefined>;
  /** Readers see the whole object or none of it. Returns its version, where reads can ask for one. */
  write(key: string, chunks: Chunks): Promise<string | undefined>;
  /** Writes the object unless there is one, and says whether it did. Of callers with different bytes, one wins. */
  create(key: string, bytes: Uint8Array): Promise<boolean>;
  /** Undefined if there is no such object, or the key is a folder's. */
  stat(key: string): Promise<Stamp | undefined>;
  /** The objects whose keys start with `prefix`, in no order. Folders that `enter` refuses are left out. */
  list(prefix: string, enter: (folder: string) => boolean): Promise<Entry[]>;
  /** The names of the folders directly below `folder/`. */
  folders(folder: string): Promise<string[]>;
  /** Removes the object if it is there, and with `andFolder` its folder if that leaves it empty. */
  remove(key: string, andFolder?: boolean): Promise<void>;
  /** Removes those of the objects that are there, in few requests. */
  removeEach(keys: readonly string[]): Promise<void>;
  /** Removes every object below `folder/`. */
  removeFolder(folder: string): Promise<void>;
}

/** `missing` includes an object that is too short. `passing` means transient: a problem of the network or the service. */
export type Problem = 'missing' | 'changed' | 'denied' | 'passing' | 'other';

export class StoreError extends MayflyError {
  readonly problem: Problem;

  constructor(problem: Problem, message: string, cause: unknown) {
    super('run', message, { cause });
    this.problem = problem;
  }
}

export function problemOf(error: unknown): Problem | undefined {
  return error instanceof StoreError ? error.problem : undefined;
}
