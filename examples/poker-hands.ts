/**
 * Random five-card hands in the layout of UCI's Poker Hand data set: suit (1–4) and rank (1–13)
 * five times, then the class, from 0 (nothing) to 9 (royal flush).
 */
import { randomKey, uniform } from '../src/core/math/random.ts';

export const POKER_HEADER = 'S1,C1,S2,C2,S3,C3,S4,C4,S5,C5,CLASS';

/** The classes of hands with repeated ranks, by the sizes of their groups. */
const CLASS_BY_GROUPS: Record<string, number> = { '2111': 1, '221': 2, '311': 3, '32': 6, '41': 7 };

export function handClass(suits: readonly number[], ranks: readonly number[]): number {
  const groups = [...new Set(ranks)].map((rank) => ranks.filter((other) => other === rank).length);
  if (groups.length < 5) return CLASS_BY_GROUPS[groups.sort().reverse().join('')];
  const aceHigh = ranks.every((rank) => rank === 1 || rank >= 10);
  const straight = aceHigh || Math.max(...ranks) - Math.min(...ranks) === 4;
  const flush = suits.every((suit) => suit === suits[0]);
  if (straight && flush) return aceHigh ? 9 : 8;
  if (flush) return 5;
  return straight ? 4 : 0;
}

/** Returns a dealer: the same seed and row always give the same eleven numbers. */
export function pokerDealer(seed: number): (row: number) => number[] {
  const key = randomKey(seed, 'poker');
  return (row) => {
    const cards = new Set<number>();
    for (let draw = row * 64; cards.size < 5; draw++) cards.add(Math.floor(uniform(key, draw) * 52));
    const suits = [...cards].map((card) => (card % 4) + 1);
    const ranks = [...cards].map((card) => Math.floor(card / 4) + 1);
    return [...suits.flatMap((suit, i) => [suit, ranks[i]]), handClass(suits, ranks)];
  };
}
