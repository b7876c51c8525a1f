import type { Range } from '../core/range.ts';

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface Entry {
  readonly key: string;
  readonly bytes: number;
}

/** Immutable objects under keys with `/` between their parts. Failures are `MayflyError`s. */
export interface Store {
  /** The absolute folder or `s3://` prefix, from which any worker can open the same store. */
  readonly location: string;
  /** Exactly the bytes of the range: at the start of `into`, or else in memory of their own. */
  read(key: string, range: Range, into?: Uint8Array): Promise<Uint8Array>;
  /** Readers see the whole object or none of it. */
  write(key: string, chunks: Chunks): Promise<void>;
  /** The object's length, or undefined if there is none or the key is a folder's. */
  size(key: string): Promise<number | undefined>;
  /** The objects whose keys start with `prefix`, in no order. Folders that `enter` refuses are left out. */
  list(prefix: string, enter: (folder: string) => boolean): Promise<Entry[]>;
  /** Removes every object below `folder/`. */
  removeFolder(folder: string): Promise<void>;
}
