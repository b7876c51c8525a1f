/** Maps turn partitions of text into partitions of counts. Reducers find the commonest word in each slot. */
import { type Column, valuesOf } from '../../core/column.ts';
import { tally } from '../../core/numbers.ts';
import type { Partition } from '../../core/table.ts';
import type { Ref, Task } from '../../core/task.ts';
import { csvField } from '../../formats/csv/write.ts';
import { VectorBuilder } from '../../formats/partition/vector-builder.ts';
import { fetched, type Scattered, scatter } from '../prepare/shuffle.ts';
import { Hasher, type TextModel } from './hashing.ts';

interface HashInput {
  readonly parts: readonly Ref<Partition>[];
  readonly model: Ref<TextModel>;
  /** Whether the last feature names the rows. */
  readonly named: boolean;
  /** The tasks that will take the words; 0 if those are not wanted. */
  readonly reducers: number;
}

export interface Hashed {
  readonly partition: Ref<Partition>;
  readonly names: Ref<readonly string[]> | undefined;
  /** Rows that take part and have no word. */
  readonly empty: number;
}

/** Words, and the slot and the count of each. */
interface Words {
  readonly words: string[];
  readonly slots: ArrayLike<number>;
  readonly counts: ArrayLike<number>;
}

function textsOf(column: Column): string[] {
  return Array.from(valuesOf(column), (code) => column.categories?.[code] ?? '');
}

function wordsByReducer({ words }: Hasher, reducers: number): Words[] {
  const shares = Array.from({ length: reducers }, () => ({
    words: [] as string[],
    slots: [] as number[],
    counts: [] as number[],
  }));
  for (const [word, { slot, count }] of words) {
    const own = shares[slot % reducers];
    if (slot < 0 || !own) continue;
    own.words.push(word);
    own.slots.push(slot);
    own.counts.push(count);
  }
  return shares.map(({ words, slots, counts }) => ({
    words,
    slots: Int32Array.from(slots),
    counts: Float64Array.from(counts),
  }));
}

export const hashText: Task<HashInput, { readonly parts: Hashed[]; readonly words: Scattered<Words> }> = {
  name: 'text',
  phase: 'prepare',
  uncached: true,

  async run({ parts, model, named, reducers }, context) {
    const [hasher, vectors] = [new Hasher(await context.get(model)), new VectorBuilder()];
    const hashed: Hashed[] = [];
    for (const ref of parts) {
      const { features, ...rest } = await context.get(ref);
      const columns = (features as readonly Column[]).map(textsOf);
      const names = named ? columns.pop()?.map(csvField) : undefined;
      let empty = 0;
      for (let row = 0; row < rest.rows; row++) {
        let found = 0;
        if (!rest.dropped?.[row]) {
          const texts = columns.map((column) => column[row]);
          hasher.count(texts, (slot, count) => {
            vectors.add(slot, count);
            found++;
          });
          if (found === 0) empty++;
        }
        vectors.endRow();
      }
      const stored = await context.putEach<unknown>([
        { ...rest, features: [vectors.finish()] },
        ...(names ? [names] : []),
      ]);
      hashed.push({ partition: stored[0], names: stored.at(1), empty } as Hashed);
    }
    return { parts: hashed, words: await scatter(context, wordsByReducer(hasher, reducers)) };
  },

  split(input) {
    const middle = input.parts.length >> 1;
    if (middle === 0) return undefined;
    const [first, second] = [input.parts.slice(0, middle), input.parts.slice(middle)].map((parts) => ({
      ...input,
      parts,
    }));
    return {
      inputs: [first, second],
      join: (a, b) => ({ parts: [...a.parts, ...b.parts], words: a.words.map((own, i) => [...own, ...b.words[i]]) }),
    };
  },
};

/** Of words that are as common, the first by code unit. */
export const nameSlots: Task<readonly Ref<Words>[], Ref<Omit<Words, 'counts'>>> = {
  name: 'text-words',
  phase: 'reduce',
  uncached: true,
  async run(refs, context) {
    const totals = new Map<string, number>();
    const leaders = new Map<number, string>();
    for await (const { words, slots, counts } of fetched(context, refs))
      for (const [i, word] of words.entries()) {
        tally(totals, word, counts[i]);
        // Totals only grow, so a word that ends in the lead takes it at its last turn, if not before.
        const leader = leaders.get(slots[i]) ?? word;
        const ahead = (totals.get(word) ?? 0) - (totals.get(leader) ?? 0);
        if (ahead > 0 || (ahead === 0 && word <= leader)) leaders.set(slots[i], word);
      }
    return context.put({ words: [...leaders.values()], slots: Int32Array.from(leaders.keys()) });
  },
};
