/** Maps turn partitions of text into partitions of counts. Reducers find the commonest word in each slot. */

import { type Column, valuesOf } from '../../core/data/column.ts';
import type { Partition } from '../../core/data/table.ts';
import type { Ref } from '../../core/engine/task.ts';
import type { Range } from '../../core/math/range.ts';
import { halveList } from '../../dataflow/dataset.ts';
import type { Inbox } from '../../dataflow/shuffle.ts';
import { readShuffle, writeShuffle } from '../../dataflow/shuffle.ts';
import { defineStage } from '../../dataflow/stage.ts';
import { VectorBuilder } from '../../formats/partition/vector-builder.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { Hasher, type TextModel, type Word } from './hashing.ts';

/** The size of the counts, and of the words, beside that of their text. */
export const COUNTS_SHARE = 0.4;
const WORDS_SHARE = COUNTS_SHARE / 2;

interface HashArgs {
  readonly model: Ref<TextModel>;
  /** The tasks that will take the words; 0 if those are not wanted. */
  readonly reducers: number;
}

interface Hashed {
  readonly partition: Ref<Partition>;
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

/** Its units are bytes of text. */
export const hashText = defineStage({
  name: 'text',
  phase: 'prepare',
  uncached: true,
  cost: (bytes, { reducers }: HashArgs, partitions) => ({
    seconds: bytes / PER_SECOND.tokenisedBytes,
    estimatedBytes: (8 * bytes) / partitions + 4 * WORDS_SHARE * bytes,
    writes: [
      { count: partitions, bytes: COUNTS_SHARE * bytes },
      { count: Math.min(1, reducers), bytes: WORDS_SHARE * bytes },
    ],
  }),
  halve: halveList<Ref<Partition>>,
  async run(parts, { model, reducers }, context) {
    const [hasher, vectors] = [new Hasher(await context.get(model)), new VectorBuilder()];
    const hashed: Hashed[] = [];
    for (const ref of parts) {
      const { features, ...rest } = await context.get(ref);
      const columns = (features as readonly Column[]).map(textsOf);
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
      const [partition] = await context.putEach<Partition>([{ ...rest, features: [vectors.finish()] }]);
      hashed.push({ partition, empty });
    }
    return {
      parts: hashed,
      words: reducers > 0 ? [await writeShuffle(context, wordsByReducer(hasher, reducers))] : [],
    };
  },
});

/** Of words that are as common, the first by code unit. Its units are bytes of text. */
export const nameSlots = defineStage({
  name: 'text-words',
  phase: 'reduce',
  uncached: true,
  cost: (bytes, { numFeatures }: Pick<TextModel, 'numFeatures'>) => ({
    seconds: (WORDS_SHARE * bytes) / PER_SECOND.tokenisedBytes,
    bytes: 2 * WORDS_SHARE * bytes,
    shuffledBytes: WORDS_SHARE * bytes,
    writes: [{ count: 1, bytes: Math.min(WORDS_SHARE * bytes, 16 * numFeatures) }],
  }),
  async run({ inbox }: Range & { readonly inbox: Inbox<Words> }, _, context) {
    const totals = new Map<string, Word>();
    for await (const own of await readShuffle(context, inbox))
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
});
