/** The rows that a worker holds between waves. They only save time: a task that finds none reads its own again. */
import type { Keepable, Ref, TaskContext } from '../../core/engine/task.ts';
import { RowBlock } from '../../kernels/cluster-block.ts';
import { encodedBatches } from '../../ml/prepare/dataset.ts';
import { rowsIn, type Stretch } from '../../ml/prepare/population.ts';
import { inSpace, type Space } from './space.ts';

export const SHELF = 'kmeans';

export interface Share {
  readonly rows: Stretch;
  readonly space: Ref<Space>;
  readonly reach: number;
  /** So many shares fit a worker together. */
  readonly capacity: number;
}

export interface Held {
  readonly block: RowBlock;
  readonly space: Space;
  /** The rank of its first row among the training rows. */
  readonly first: number;
}

async function load({ rows, reach, ...share }: Share, context: TaskContext): Promise<Held> {
  const [space, encoder] = await Promise.all([context.get(share.space), context.get(rows.encoder)]);
  const block = new RowBlock(space, rowsIn(rows));
  for await (const batch of encodedBatches(context, rows, encoder, { sparse: space.sparse }))
    block.add(inSpace(batch, space));
  block.seal(reach);
  return { block, space, first: rows.ranks.start };
}

class Residents implements Keepable {
  /** In order of last use. */
  readonly #held = new Map<string, Held>();

  async find(share: Share, context: TaskContext): Promise<Held> {
    const name = `${share.rows.ranks.start} ${share.rows.ranks.end}`;
    const found = this.#held.get(name);
    this.#held.delete(name);
    // Waves go round and round, so the share that was used last is the one that is wanted latest.
    for (const [other, { block }] of [...this.#held].slice(share.capacity - 1)) {
      block.dispose();
      this.#held.delete(other);
    }
    const held = found ?? (await load(share, context));
    this.#held.set(name, held);
    return held;
  }

  dispose(): void {
    for (const { block } of this.#held.values()) block.dispose();
  }
}

export async function heldRows(share: Share, context: TaskContext): Promise<Held> {
  const residents = await context.keep(share.space.key, async () => new Residents());
  return residents.find(share, context);
}
