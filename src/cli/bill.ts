/** A cost as the lines that a person reads. */
import { counted, dollars, grouped } from '../core/wording.ts';
import type { Cost } from '../driver/cost/bill.ts';
import { aligned, size, titled } from './text.ts';

const amount = (value: number): string =>
  value < 100 ? String(Number(value.toPrecision(3))) : grouped(Math.round(value));

const LEAST_SHOWN_USD = 1e-6;
const item = (usd: number): string => (usd > 0 && usd < LEAST_SHOWN_USD ? '<$0.000001' : dollars(usd));

/** `headline` follows the title, and the items go below it. */
export function billLines(headline: string, cost: Cost): string[] {
  const { usd, wastedInvocations, wastedGigabyteSeconds, prices } = cost;
  const wasted = (text: string): string =>
    wastedInvocations > 0 ? `, of which ${text} went on failures and backups` : '';
  const items = [
    [
      item(usd.compute),
      `${amount(cost.gigabyteSeconds)} GB-seconds on ${cost.architecture}${wasted(amount(wastedGigabyteSeconds))}`,
    ],
    [item(usd.invocations), counted(cost.invocations, 'invocation') + wasted(grouped(wastedInvocations))],
    [item(usd.reads + usd.writes), `${counted(cost.reads, 'S3 read')} and ${counted(cost.writes, 'write')}`],
    [item(usd.storage), `${size(cost.storedBytes)} stored while the run lasts`],
  ];
  return [
    titled('Cost', headline),
    ...aligned(items, [0, 1]).map((line) => titled('', line)),
    titled('', `Prices: ${prices.region}, ${prices.date}`),
  ];
}

export function costLines(cost: Cost): string[] {
  const total = dollars(cost.totalUsd);
  if (!cost.payable) return billLines(`none here; about ${total} on Lambda (an estimate)`, cost);
  if (!cost.estimated) return billLines(`${total}, from Lambda's billed durations`, cost);
  const unreported = `${grouped(cost.unreportedInvocations)} of ${counted(cost.invocations, 'invocation')}`;
  return billLines(`about ${total} (an estimate: ${unreported} gave no billed duration)`, cost);
}
