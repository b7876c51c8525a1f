/**
 * Randomness as a pure function of (seed, purpose, position). Nothing here keeps state between
 * draws, so a value is the same whichever task computes it, and however often.
 */

/** The 32-bit finaliser of MurmurHash3: every input bit affects every output bit. */
export function scramble(word: number): number {
  let x = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}

/** 32 random bits for a key and a position, which is any safe integer. */
export function randomBits(key: number, position: number): number {
  const high = scramble(key + Math.floor(position / 2 ** 32));
  return scramble(scramble(position ^ high) + high + 0x9e3779b9);
}

/** The key of one stream of draws. Streams with different purposes are independent. */
export function randomKey(seed: number, purpose: string): number {
  let key = randomBits(0x6d617966, seed);
  for (let i = 0; i < purpose.length; i++) key = randomBits(key, purpose.charCodeAt(i));
  return key;
}

/** Uniform in (0, 1). */
export function uniform(key: number, position: number): number {
  return (randomBits(key, position) + 0.5) / 2 ** 32;
}

const FEISTEL_ROUNDS = 6;

/**
 * A random one-to-one map of 0 … size − 1 onto itself that needs no table: a Feistel network over
 * the next even power of two, applied again until the value falls inside the range.
 */
export function permutation(key: number, size: number): (position: number) => number {
  const half = 2 ** Math.max(2, Math.ceil(Math.log2(size) / 2));
  const mask = half - 1;
  const roundKeys = Int32Array.from({ length: FEISTEL_ROUNDS }, (_, round) => randomBits(key, round));
  return (position) => {
    let left = Math.floor(position / half);
    let right = position - left * half;
    do {
      for (let round = 0; round < FEISTEL_ROUNDS; round++) {
        const mixed = left ^ (scramble(right + roundKeys[round]) & mask);
        left = right;
        right = mixed;
      }
    } while (left * half + right >= size);
    return left * half + right;
  };
}

/** No draw of `normal` is larger: √(2 · 33 · ln 2), rounded up. */
export const NORMAL_LIMIT = 6.8;

/** Standard normal, by Box and Muller's method. It is rounded to float32, so the last bit of a logarithm cannot show. */
export function normal(key: number, position: number): number {
  const radius = Math.sqrt(-2 * Math.log(uniform(key, 2 * position)));
  return Math.fround(radius * Math.cos(2 * Math.PI * uniform(key, 2 * position + 1)));
}
