/** Runs one job of a study in a child process, and defines the messages between the two. */

import { fork } from 'node:child_process';
import { type ErrorKind, reasonOf } from '../../core/errors.ts';
import { builtFile } from '../../core/runtime/built-file.ts';
import type { Options } from '../definition/spec.ts';
import type { StudyRun } from '../results/result.ts';

export interface Assignment {
  readonly algorithm: string;
  readonly data: string;
  readonly options: Options;
  readonly plugins: readonly string[];
  /** The folder that it may not read outside of, if there is one. */
  readonly sandbox: string | undefined;
}

export interface WaveProgress {
  readonly wave: string;
  readonly done: number;
  readonly tasks: number;
}

export type Outcome =
  | { readonly type: 'finished'; readonly run: Omit<StudyRun, 'repeat' | 'folder'> }
  | { readonly type: 'failed'; readonly kind: ErrorKind | 'capped'; readonly message: string };

export type Message = Outcome | ({ readonly type: 'progress' } & WaveProgress);

export function launch(
  assignment: Assignment,
  onProgress: (progress: WaveProgress) => void,
  signal: AbortSignal | undefined,
): Promise<Outcome> {
  const child = fork(builtFile('cell.js'), { execArgv: [], stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
  const stop = (): void => void child.kill('SIGTERM');
  let outcome: Outcome | undefined;
  signal?.addEventListener('abort', stop);
  return new Promise<Outcome>((resolve) => {
    const died = (why: string): void =>
      resolve(
        outcome ?? {
          type: 'failed',
          kind: 'run',
          message: `Its process stopped (${why}); try fewer workers or less memory.`,
        },
      );
    child.on('message', (message: Message) => {
      if (message.type === 'progress') onProgress(message);
      else outcome = message;
    });
    child.on('error', (error) => died(reasonOf(error)));
    child.on('close', (status, killer) => died(killer ?? `exit status ${status}`));
    child.send(assignment, () => undefined);
  }).finally(() => signal?.removeEventListener('abort', stop));
}
