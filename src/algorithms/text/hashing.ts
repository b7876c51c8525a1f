/** From a text to the counts of its words, each in the slot that Spark's HashingTF gives it. */
import { scramble } from '../../core/random.ts';
import type { Vectors } from '../../core/vector.ts';

/** All that it takes to hash new text as the training text was. */
export interface TextModel {
  readonly tokenizer: 'words' | 'spark';
  readonly numFeatures: number;
  /** As tokens. */
  readonly stopWords: readonly string[];
}

export interface Word {
  /** −1 for a stop word. */
  readonly slot: number;
  count: number;
}

const SEED = 42;
/** A mark belongs to the letter before it, as in Hindi's vowels. */
const WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu;
/** The same for text that has no other letters, at several times the speed. */
const PLAIN_WORD = /[a-z0-9]+/g;
/** Anything but ASCII, Latin-1's signs that are not letters or digits, and dashes and quotes. */
const UNUSUAL = /[^\0-\xa9\u2010-\u2027\u20ac]/;

export function tokensOf(text: string, tokenizer: TextModel['tokenizer']): string[] {
  const lower = text.toLowerCase();
  if (tokenizer === 'words')
    return (UNUSUAL.test(lower) ? lower.normalize().match(WORD) : lower.match(PLAIN_WORD)) ?? [];
  const tokens = lower.split(/[ \t-\r]/);
  while (tokens.at(-1) === '') tokens.pop();
  return tokens;
}

const rotated = (word: number, by: number): number => (word << by) | (word >>> (32 - by));
const mixed = (word: number): number => Math.imul(rotated(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
const encoder = new TextEncoder();
let bytes = new Uint8Array(256);

/** MurmurHash3 for x86, of the UTF-8 bytes, as a signed 32-bit number. */
export function murmur3(text: string, seed = SEED): number {
  if (bytes.length < 3 * text.length + 4) bytes = new Uint8Array(6 * text.length);
  const { written } = encoder.encodeInto(text, bytes);
  bytes.fill(0, written, written + 4);
  let hash = seed;
  for (let at = 0; at < written; at += 4) {
    hash ^= mixed(bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
    if (at + 4 <= written) hash = (Math.imul(rotated(hash, 13), 5) + 0xe6546b64) | 0;
  }
  return scramble(hash ^ written) | 0;
}

export function slotOf(token: string, numFeatures: number): number {
  return ((murmur3(token) % numFeatures) + numFeatures) % numFeatures;
}

/** Hashes one text after another, and keeps count of every word that it has met. */
export class Hasher {
  readonly words: Map<string, Word>;
  readonly #model: TextModel;
  #slots = new Int32Array(1024);

  constructor(model: TextModel) {
    this.#model = model;
    this.words = new Map(model.stopWords.map((word) => [word, { slot: -1, count: 0 }]));
  }

  /** The texts count as one document. Calls `add` for each of its slots, in rising order. */
  count(texts: readonly string[], add: (slot: number, count: number) => void): void {
    const { words } = this;
    const tokens = texts.length === 1 ? this.#tokens(texts[0]) : texts.flatMap((text) => this.#tokens(text));
    if (this.#slots.length < tokens.length) this.#slots = new Int32Array(2 * tokens.length);
    let length = 0;
    for (let i = 0; i < tokens.length; i++) {
      const word = words.get(tokens[i]) ?? this.#meet(tokens[i]);
      word.count++;
      if (word.slot >= 0) this.#slots[length++] = word.slot;
    }
    const slots = this.#slots.subarray(0, length).sort();
    for (let start = 0, end = 0; start < length; start = end) {
      while (end < length && slots[end] === slots[start]) end++;
      add(slots[start], end - start);
    }
  }

  #tokens(text: string): string[] {
    return tokensOf(text, this.#model.tokenizer);
  }

  #meet(token: string): Word {
    const word = { slot: slotOf(token, this.#model.numFeatures), count: 0 };
    this.words.set(token, word);
    return word;
  }
}

/** One document, as a sparse row. */
export function hashedRow(model: TextModel, texts: readonly string[]): Vectors {
  const [slots, counts]: number[][] = [[], []];
  new Hasher(model).count(texts, (slot, count) => slots.push(slot) && counts.push(count));
  return {
    offsets: Int32Array.of(0, slots.length),
    indices: Int32Array.from(slots),
    values: Float64Array.from(counts),
  };
}
