/**
 * Where all the rows fit one task and a round is over at once, a wave for each round would be mostly waiting. Tasks then
 * take whole trials, and do by themselves just what the waves would.
 */
import { halveList } from '../../core/engine/halves.ts';
import type { Effort, Ref, Task } from '../../core/engine/task.ts';
import { type Ending, type Leaders, runTrials } from './lloyd.ts';
import type { KmeansParams, Trial } from './params.ts';
import { heldRows, SHELF, type Share } from './resident.ts';
import type { Rows } from './scan.ts';

interface WholeInput extends Share {
  readonly trials: readonly Trial[];
  readonly params: KmeansParams;
  readonly seed: number;
  readonly effort: Effort;
}

/** Returns the best of its trials for each k. */
export const runWholeTrials: Task<WholeInput, Ref<Ending>[]> = {
  name: 'kmeans-trials',
  phase: 'map',
  shelf: SHELF,
  uncached: true,
  remedy: 'pass --maps, which gives each round a wave',
  effort: ({ effort }) => effort,

  async run(input, context) {
    const held = await heldRows(input, context);
    const { reach, seed, params } = input;
    const rows: Rows = {
      space: held.space,
      count: held.block.count,
      reach,
      seed,
      scan: async ({ map }, given) => map(held, given),
    };
    const leaders: Leaders = new Map();
    for (const trial of input.trials) await runTrials(rows, [trial], params, leaders);
    return context.putEach([...leaders.values()]);
  },

  split(input, shortage) {
    if (shortage === 'memory') return undefined;
    return halveList(
      input.trials,
      (trials) => ({ ...input, trials }),
      (a, b) => [...a, ...b],
    );
  },
};
