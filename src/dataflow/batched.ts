/**
 * Runs several pieces of work, such as a fit for each fold, so that they share their waves. Each is written as if it
 * were alone. Only one runs at a time, until it starts a wave or ends, so a resumed run does everything in the same order.
 */

import type { Run, Task } from '../core/engine/task.ts';
import { inputError } from '../core/errors.ts';
import type { Flow } from '../core/jobs/flow.ts';
import type { WaveForecast } from '../core/jobs/forecast.ts';
import { endToEnd, inShares } from '../core/math/range.ts';
import { joinWaves } from './plan.ts';

type Work<T> = (flow: Flow) => Promise<T>;

/** A wave that one piece of work is waiting for. In a plan, `stage` is the wave's name and its one input is its forecast. */
interface Request {
  readonly stage: Task<unknown, unknown> | string;
  readonly inputs: readonly unknown[];
  answer(outputs: unknown[]): void;
}

/** The driver holds the working state of so many. */
const MAX_AT_ONCE = 12;

async function runTogether(flow: Flow, requests: readonly Request[]): Promise<unknown[]> {
  const [{ stage }, inputs] = [requests[0], requests.flatMap((request) => request.inputs)];
  if (typeof stage !== 'string') return flow.wave(stage, inputs);
  await flow.plan?.wave(joinWaves(inputs as WaveForecast[], true));
  return [];
}

async function sideBySide<T>(flow: Flow, works: readonly Work<T>[]): Promise<T[]> {
  const results = new Array<T>(works.length);
  const { resources } = sharedAmong(works.length, flow);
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
    const wave = (stage: Request['stage'], inputs: Request['inputs']): Promise<unknown[]> =>
      new Promise((resolve) => {
        if (waiting) throw inputError('A fit started two waves at once; await each before starting the next.');
        waiting = true;
        const answer = (outputs: unknown[]): void => {
          waiting = false;
          resolve(outputs);
        };
        requests.push({ stage, inputs, answer });
        paused();
      });
    const plan = flow.plan && {
      ...flow.plan,
      wave: async (next: WaveForecast) => void (await wave(next.name, [next])),
    };
    await untilPaused(() => {
      work({ ...flow, resources, plan, wave: wave as Run['wave'] }).then(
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
    const { stage } = requests[0];
    const alike = requests.filter((request) => request.stage === stage);
    requests = requests.filter((request) => request.stage !== stage);
    const outputs = await runTogether(flow, alike);
    for (const [i, { start, end }] of endToEnd(alike.map(({ inputs }) => inputs.length)).entries())
      await untilPaused(() => alike[i].answer(outputs.slice(start, end)));
  }
  return results;
}

/** Returns their results in order. Each is planned for its share of the workers. */
export async function inSharedWaves<T>(flow: Flow, works: readonly Work<T>[], atOnce = MAX_AT_ONCE): Promise<T[]> {
  const results: T[] = [];
  for (const some of inShares(works, 1, atOnce)) results.push(...(await sideBySide(flow, some)));
  return results;
}

/** The flow with the workers that each of some like pieces of work in one wave can count on. */
export function sharedAmong(count: number, flow: Flow): Flow {
  return { ...flow, resources: { ...flow.resources, workers: Math.ceil(flow.resources.workers / count) } };
}

/** The same flow, whose notes go nowhere. */
export function quiet<Own extends Run>(flow: Own): Own {
  return { ...flow, note: () => undefined };
}
