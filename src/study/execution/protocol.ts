import type { ErrorKind } from '../../core/errors.ts';
import type { Options } from '../definition/spec.ts';
import type { StudyRun } from '../results/result.ts';

export interface Assignment {
  readonly algorithm: string;
  readonly data: string;
  readonly options: Options;
  readonly plugins: readonly string[];
  /** The folder that it may not read outside of, if there is one. */
  readonly fence: string | undefined;
}

export interface WaveProgress {
  readonly wave: string;
  readonly done: number;
  readonly tasks: number;
}

export type Outcome =
  | { readonly type: 'finished'; readonly run: Omit<StudyRun, 'repeat' | 'folder'> }
  | { readonly type: 'failed'; readonly kind: ErrorKind | 'capped'; readonly message: string };

export type Word = Outcome | ({ readonly type: 'progress' } & WaveProgress);
