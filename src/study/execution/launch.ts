/** Runs one job of a study in a child process, and defines the messages between the two. */
import { fork } from 'node:child_process';
import { reasonOf } from '../../core/errors.ts';
import { builtFile } from '../../core/runtime/built-file.ts';
import type { Assignment, Outcome, WaveProgress, Word } from './protocol.ts';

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
    child.on('message', (word: Word) => {
      if (word.type === 'progress') onProgress(word);
      else outcome = word;
    });
    child.on('error', (error) => died(reasonOf(error)));
    child.on('close', (status, killer) => died(killer ?? `exit status ${status}`));
    child.send(assignment, () => undefined);
  }).finally(() => signal?.removeEventListener('abort', stop));
}
