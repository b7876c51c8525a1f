import type { Range } from '../core/range.ts';

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Immutable objects under keys with `/` between their parts. Failures are `MayflyError`s. */
export interface Store {
  /** The absolute folder or `s3://` prefix, from which any worker can open the same store. */
  readonly location: string;
  /** Exactly the bytes of the range, in memory of their own. */
  read(key: string, range: Range): Promise<Uint8Array>;
  /** Readers see the whole object or none of it. */
  write(key: string, chunks: Chunks): Promise<void>;
  /** The object's length, or undefined if there is none. */
  size(key: string): Promise<number | undefined>;
  /** Removes every object below `folder/`. */
  removeFolder(folder: string): Promise<void>;
}
