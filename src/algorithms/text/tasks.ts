/** Maps turn partitions of text into partitions of counts. Reducers find the commonest word in each slot. */

import { type Column, valuesOf } from '../../core/data/column.ts';
import type { Partition } from '../../core/data/table.ts';
import { halveList } from '../../core/engine/halves.ts';
import type { Ref, Task } from '../../core/engine/task.ts';
import { csvField } from '../../formats/csv/write.ts';
import { VectorBuilder } from '../../formats/partition/vector-builder.ts';
import { fetched, type Scattered, scatter } from '../../ml/prepare/shuffle.ts';
import { Hasher, type TextModel, type Word } from './hashing.ts';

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
  /** With line ends between them, which is far quicker to store than a list. */
  readonly words: string;
  readonly slots: Int32Array;
  readonly counts: Float64Array;
}

export function wordsIn({ words, slots }: Omit<Words, 'counts'>): string[] {
  return words.split('\n', slots.length);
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
  for (const { text, slot, count } of words) {
    const own = shares[slot % reducers];
    if (slot < 0 || !own) continue;
    own.words.push(text);
    own.slots.push(slot);
    own.counts.push(count);
  }
  return shares.map(({ words, slots, counts }) => ({
    words: words.join('\n'),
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

  split: (input) =>
    halveList(
      input.parts,
      (parts) => ({
        ...input,
        parts,
      }),
      (a, b) => ({ parts: [...a.parts, ...b.parts], words: a.words.map((own, i) => [...own, ...b.words[i]]) }),
    ),
};

/** Of words that are as common, the first by code unit. */
export const nameSlots: Task<readonly Ref<Words>[], Ref<Omit<Words, 'counts'>>> = {
  name: 'text-words',
  phase: 'reduce',
  uncached: true,
  async run(refs, context) {
    const totals = new Map<string, Word>();
    for await (const own of fetched(context, refs))
      for (const [i, text] of wordsIn(own).entries()) {
        const word = totals.get(text);
        if (word) word.count += own.counts[i];
        else totals.set(text, { text, slot: own.slots[i], count: own.counts[i] });
      }
    const leaders = new Map<number, Word>();
    for (const word of totals.values()) {
      const { text, count } = leaders.get(word.slot) ?? word;
      if (word.count > count || (word.count === count && word.text <= text)) leaders.set(word.slot, word);
    }
    const words = Array.from(leaders.values(), ({ text }) => text).join('\n');
    return context.put({ words, slots: Int32Array.from(leaders.keys()) });
  },
};
