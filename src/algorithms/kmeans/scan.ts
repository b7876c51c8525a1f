/** A wave over the rows that workers hold. Its sums are exact, so they may be merged in any grouping. */

import { halveRange } from '../../core/engine/halves.ts';
import type { Effort, Objects, Ref, Run, Task } from '../../core/engine/task.ts';
import { reduceInLevels } from '../../ml/learn/pass.ts';
import { fetched } from '../../ml/prepare/shuffle.ts';
import { type Held, heldRows, SHELF, type Share } from './resident.ts';
import type { Space } from './space.ts';

interface ScanDefinition<Given, Sum> {
  readonly name: string;
  /** What it returns may be a view of the block. */
  map(held: Held, given: Given): Sum;
  /** The sum of some rows and of those that follow them. It may change `earlier` and return it. */
  merge(earlier: Sum, later: Sum): Sum;
}

interface ScanInput<Given> extends Share {
  readonly given: Ref<Given>;
  readonly effort: Effort;
}

export interface Scan<Given, Sum> extends ScanDefinition<Given, Sum> {
  readonly mapTask: Task<ScanInput<Given>, Ref<Sum>[]>;
  readonly reduceTask: Task<readonly Ref<Sum>[], Ref<Sum>[]>;
}

/** The training rows, wherever they are. */
export interface Rows {
  readonly space: Space;
  readonly count: number;
  /** No value is further from 0. */
  readonly reach: number;
  readonly seed: number;
  scan<Given, Sum>(scan: Scan<Given, Sum>, given: Given): Promise<Sum>;
}

async function merged<Sum>(
  objects: Objects,
  refs: readonly Ref<Sum>[],
  { merge }: Pick<ScanDefinition<never, Sum>, 'merge'>,
): Promise<Sum> {
  let total: Sum | undefined;
  for await (const sum of fetched(objects, refs)) total = total === undefined ? sum : merge(total, sum);
  return total as Sum;
}

export function defineScan<Given, Sum>(scan: ScanDefinition<Given, Sum>): Scan<Given, Sum> {
  const mapTask: Scan<Given, Sum>['mapTask'] = {
    name: scan.name,
    phase: 'map',
    shelf: SHELF,
    uncached: true,
    effort: ({ effort }) => effort,
    async run(input, context) {
      const [held, given] = [await heldRows(input, context), await context.get(input.given)];
      return context.putEach([scan.map(held, given)]);
    },
    split(input) {
      const { rows } = input;
      return halveRange(
        rows.ranks,
        (half) => ({ ...input, capacity: 1, rows: { ...rows, ranks: { ...rows.ranks, ...half } } }),
        (a, b) => [...a, ...b],
      );
    },
  };
  const reduceTask: Scan<Given, Sum>['reduceTask'] = {
    name: `${scan.name}-reduce`,
    phase: 'reduce',
    shelf: SHELF,
    uncached: true,
    run: async (refs, context) => context.putEach([await merged(context, refs, scan)]),
  };
  return { ...scan, mapTask, reduceTask };
}

/** One wave. Every wave must have the same `shares`, for workers to find them held. */
export async function scanAll<Given, Sum>(
  run: Run,
  scan: Scan<Given, Sum>,
  { shares, effort }: { readonly shares: readonly Share[]; readonly effort: Effort },
  value: Given,
): Promise<Sum> {
  const given = await run.put(value);
  const sums = await run.wave(
    scan.mapTask,
    shares.map((share) => ({ ...share, given, effort })),
  );
  return merged(run, await reduceInLevels(run, scan.reduceTask, sums), scan);
}
