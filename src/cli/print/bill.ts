/** A cost as the lines that a person reads. */
import type { Cost } from '../../driver/cost/bill.ts';
import { itemsOf } from '../../driver/cost/items.ts';
import { aligned, titled } from './text.ts';

/** `headline` follows the title, and the items go below it. */
export function billLines(headline: string, cost: Cost): string[] {
  return [
    titled('Cost', headline),
    ...aligned(itemsOf(cost), [0, 1]).map((line) => titled('', line)),
    titled('', `Prices: ${cost.prices.region}, ${cost.prices.date}`),
  ];
}
