/** From a text to the counts of its words, each in the slot that Spark's HashingTF gives it. */

import type { Vectors } from '../../core/data/vector.ts';
import { sum } from '../../core/math/numbers.ts';
import { scramble } from '../../core/math/random.ts';

/** All that it takes to hash new text as the training text was. */
export interface TextModel {
  readonly tokenizer: 'words' | 'spark';
  readonly numFeatures: number;
  /** As tokens. */
  readonly stopWords: readonly string[];
}

export interface Word {
  readonly text: string;
  /** −1 for a stop word. */
  readonly slot: number;
  count: number;
}

const SEED = 42;
/** A mark belongs to the letter before it, as in Hindi's vowels. */
const WORD = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu;
/** Anything but ASCII, Latin-1's signs that are not letters or digits, and dashes and quotes. */
const UNUSUAL = /[^\0-\xa9\u2010-\u2027\u20ac]/;

export function tokensOf(text: string, tokenizer: TextModel['tokenizer']): string[] {
  const lower = text.toLowerCase();
  if (tokenizer === 'words') return lower.normalize().match(WORD) ?? [];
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

/** For each ASCII or Latin-1 character, itself in lower case if it is a plain letter or digit, and otherwise 0. */
const PLAIN = new Uint8Array(256).map((_, code) => (/[a-z0-9]/i.test(String.fromCharCode(code)) ? code | 0x20 : 0));

const withCode = (key: number, code: number): number => (Math.imul(key, 31) + code) | 0;

function keyOf(text: string): number {
  let key = 0;
  for (let i = 0; i < text.length; i++) key = withCode(key, text.charCodeAt(i));
  return key;
}

/**
 * Hashes one text after another, and keeps count of every word that it has met. It has a table of its own, which finds
 * a word in plain text without making a string of it.
 */
export class Hasher {
  readonly words: Word[] = [];
  readonly #model: TextModel;
  readonly #keys: number[] = [];
  /** Open addressing: the number of a word, from 1. */
  #table = new Int32Array(2 ** 12);
  /** The slots of the document in hand. */
  #slots = new Int32Array(0);
  #length = 0;

  constructor(model: TextModel) {
    this.#model = model;
    for (const word of model.stopWords) this.#enter(word, -1);
  }

  /** The texts count as one document. Calls `add` for each of its slots, in rising order. */
  count(texts: readonly string[], add: (slot: number, count: number) => void): void {
    const { tokenizer } = this.#model;
    const most = sum(texts.map(({ length }) => length));
    if (this.#slots.length < most) this.#slots = new Int32Array(2 * most);
    this.#length = 0;
    for (const text of texts) {
      if (tokenizer === 'words' && !UNUSUAL.test(text)) this.#addPlain(text);
      else for (const token of tokensOf(text, tokenizer)) this.#add(this.#find(token));
    }
    const slots = this.#slots.subarray(0, this.#length).sort();
    for (let start = 0, end = 0; start < slots.length; start = end) {
      while (end < slots.length && slots[end] === slots[start]) end++;
      add(slots[start], end - start);
    }
  }

  #add(word: Word): void {
    word.count++;
    if (word.slot >= 0) this.#slots[this.#length++] = word.slot;
  }

  #addPlain(text: string): void {
    for (let end = 0; end < text.length; end++) {
      const start = end;
      let key = 0;
      for (; end < text.length; end++) {
        const code = text.charCodeAt(end);
        if (code > 0xff || PLAIN[code] === 0) break;
        key = withCode(key, PLAIN[code]);
      }
      if (end === start) continue;
      const word = this.#first(key);
      let same = word?.text.length === end - start;
      for (let i = 0; same && start + i < end; i++)
        same = word?.text.charCodeAt(i) === PLAIN[text.charCodeAt(start + i)];
      this.#add(word && same ? word : this.#find(text.slice(start, end).toLowerCase()));
    }
  }

  #home(key: number): number {
    return (Math.imul(key, 0x9e3779b1) >>> 6) & (this.#table.length - 1);
  }

  /** The first word that has the key and, if it is given, the text. */
  #first(key: number, text?: string): Word | undefined {
    const table = this.#table;
    for (let at = this.#home(key); table[at] > 0; at = (at + 1) & (table.length - 1)) {
      const entry = table[at] - 1;
      if (this.#keys[entry] === key && (text === undefined || this.words[entry].text === text))
        return this.words[entry];
    }
    return undefined;
  }

  #find(text: string): Word {
    return this.#first(keyOf(text), text) ?? this.#enter(text, slotOf(text, this.#model.numFeatures));
  }

  #enter(text: string, slot: number): Word {
    const word = { text, slot, count: 0 };
    const count = this.words.push(word);
    this.#keys.push(keyOf(text));
    const full = 2 * count > this.#table.length;
    if (full) this.#table = new Int32Array(4 * this.#table.length);
    for (let entry = full ? 0 : count - 1; entry < count; entry++) {
      let at = this.#home(this.#keys[entry]);
      while (this.#table[at] > 0) at = (at + 1) & (this.#table.length - 1);
      this.#table[at] = entry + 1;
    }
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
