/** The start of a chain: its text is hashed, its rows are split and encoded, and its first steps are fitted. */

import { hashInputs, textModelOf } from '../../algorithms/text/index.ts';
import type { TextParams } from '../../algorithms/text/params.ts';
import type { Run } from '../../core/engine/task.ts';
import { blamedOn } from '../../core/errors.ts';
import type { Inputs } from '../../core/jobs/job.ts';
import { type Evaluation, NOTHING_HELD_OUT } from '../prepare/params.ts';
import { type Prepared, prepare } from '../prepare/prepare.ts';
import { type Chain, isNeeded, labelOf } from './chain.ts';
import { advance, type Done, type Flow, flowsOf } from './flow.ts';
import type { Link } from './step.ts';

export interface Progress {
  readonly flows: readonly Flow[];
  /** The steps so far. */
  readonly done: readonly Done[];
}

export interface Started extends Progress {
  /** With counts in place of any text. */
  readonly inputs: Inputs;
  readonly prepared: Prepared;
}

/** An opening step is not fitted, but has a `model`: what it takes to read new data in the same way. */
function doneOf(link: Done['link'], model: unknown, summary: object): Done {
  return {
    link,
    summary: () => summary,
    fit: { handle: undefined, summary: () => summary, save: async () => ({ model }) },
  };
}

async function opened(run: Run, given: Inputs, { logs, text }: Chain): Promise<Pick<Started, 'inputs' | 'done'>> {
  if (logs) return { inputs: given, done: [doneOf(logs, given.origin?.settled, given.origin?.summary ?? {})] };
  if (!text) return { inputs: given, done: [] };
  const model = await textModelOf(run, text.params as TextParams).catch((error) =>
    Promise.reject(blamedOn(text.path ?? [], error)),
  );
  const { inputs, summary } = await hashInputs(run, given, model, true);
  return { inputs, done: [doneOf(text, model, summary)] };
}

/** Without an `evaluation`, the last step is applied to its own training rows. */
export async function startChain(
  run: Run,
  given: Inputs,
  chain: Chain,
  evaluation: Evaluation | undefined,
  cached: boolean,
): Promise<Started> {
  const { inputs, done } = await opened(run, given, chain);
  const how = { cached, needsLabel: isNeeded(labelOf(chain)) };
  const prepared = await prepare(run, inputs, chain, evaluation ?? NOTHING_HELD_OUT, how);
  const flows = await flowsOf(inputs, prepared, { seed: chain.seed, cached, onItself: !evaluation });
  return { inputs, prepared, flows, done };
}

/** With `toEnd`, the last of the links is the chain's last. */
export async function advanceAll(run: Run, from: Progress, links: readonly Link[], toEnd: boolean): Promise<Progress> {
  let { flows, done } = from;
  for (const [i, link] of links.entries()) {
    const next = await advance(run, link, flows, toEnd && i === links.length - 1);
    [flows, done] = [next.flows, [...done, next.done]];
  }
  return { flows, done };
}
