/** Ways to choose the few of many that a chart shows. */

/** The values that are furthest from 0, and how many there are in all. */
export interface Ranking {
  readonly items: readonly (readonly [name: string, value: number])[];
  readonly total: number;
}

const MAX_RANKED = 20;

/** The greatest first, and of equals the earliest. Few are kept of what may be millions, so they are not all sorted. */
export function greatest<Item>(items: readonly Item[], weightOf: (item: Item) => number, count: number): Item[] {
  const kept: (readonly [Item, number])[] = [];
  for (const item of items) {
    const weight = weightOf(item);
    if (kept.length === count && !(weight > kept[count - 1][1])) continue;
    kept.splice(kept.findLastIndex(([, other]) => other >= weight) + 1, 0, [item, weight]);
    if (kept.length > count) kept.pop();
  }
  return kept.map(([item]) => item);
}

export function ranking(all: Ranking['items']): Ranking {
  return { items: greatest(all, ([, value]) => Math.abs(value), MAX_RANKED), total: all.length };
}

/** At equal distances, with the first among them. */
export function spaced<Item>(items: readonly Item[], most: number): Item[] {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, i) => i % stride === 0);
}
