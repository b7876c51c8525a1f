/**
 * Runs several fits, such as one for each fold, so that they share their waves. Each is written as if it were alone.
 * Only one runs at a time, until it starts a wave or ends, so a resumed run does everything in the same order.
 */

import type { Run, Task } from '../../core/engine/task.ts';
import { groupedWave } from '../../core/engine/waves.ts';
import { inputError } from '../../core/errors.ts';
import { inShares } from '../../core/math/range.ts';
import { MAX_FITS_AT_ONCE, sharedAmong } from './pass-plan.ts';

interface Request {
  readonly task: Task<unknown, unknown>;
  readonly inputs: readonly unknown[];
  answer(outputs: unknown[]): void;
}

async function sideBySide<T>(run: Run, works: readonly ((run: Run) => Promise<T>)[]): Promise<T[]> {
  const results = new Array<T>(works.length);
  const resources = sharedAmong(works.length, run.resources);
  let requests: Request[] = [];
  let unfinished = works.length;
  let paused = (): void => undefined;
  let failure: { readonly error: unknown } | undefined;
  async function untilPaused(resume: () => void): Promise<void> {
    if (!failure)
      await new Promise<void>((resolve) => {
        paused = resolve;
        resume();
      });
    if (failure) throw failure.error;
  }

  for (const [i, work] of works.entries()) {
    let waiting = false;
    const wave = (task: Request['task'], inputs: Request['inputs']): Promise<unknown[]> =>
      new Promise((resolve) => {
        if (waiting) throw inputError('A fit started two waves at once; await each before starting the next.');
        waiting = true;
        const answer = (outputs: unknown[]): void => {
          waiting = false;
          resolve(outputs);
        };
        requests.push({ task, inputs, answer });
        paused();
      });
    await untilPaused(() => {
      work({ ...run, resources, wave: wave as Run['wave'] }).then(
        (result) => {
          results[i] = result;
          unfinished--;
          paused();
        },
        (error) => {
          failure ??= { error };
          paused();
        },
      );
    });
  }
  while (unfinished > 0) {
    const { task } = requests[0];
    const alike = requests.filter((request) => request.task === task);
    requests = requests.filter((request) => request.task !== task);
    const outputs = await groupedWave(
      run,
      task,
      alike.map(({ inputs }) => inputs),
    );
    for (const [i, { answer }] of alike.entries()) await untilPaused(() => answer(outputs[i]));
  }
  return results;
}

export async function inLockstep<T>(run: Run, works: readonly ((run: Run) => Promise<T>)[]): Promise<T[]> {
  const results: T[] = [];
  for (const some of inShares(works, 1, MAX_FITS_AT_ONCE)) results.push(...(await sideBySide(run, some)));
  return results;
}
