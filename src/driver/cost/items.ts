/** A cost in the words that the terminal and the report share. */
import { size } from '../../core/text/figures.ts';
import { counted, dollars, grouped } from '../../core/text/wording.ts';
import type { Cost } from './bill.ts';

const amount = (value: number): string =>
  value < 100 ? String(Number(value.toPrecision(3))) : grouped(Math.round(value));

const LEAST_SHOWN_USD = 1e-6;
const item = (usd: number): string => (usd > 0 && usd < LEAST_SHOWN_USD ? '<$0.000001' : dollars(usd));

export function itemsOf(cost: Cost): [price: string, what: string][] {
  const { usd, wastedInvocations, wastedGigabyteSeconds } = cost;
  const wasted = (text: string): string =>
    wastedInvocations > 0 ? `, of which ${text} went on failures and backups` : '';
  return [
    [
      item(usd.compute),
      `${amount(cost.gigabyteSeconds)} GB-seconds on ${cost.architecture}${wasted(amount(wastedGigabyteSeconds))}`,
    ],
    [item(usd.invocations), counted(cost.invocations, 'invocation') + wasted(grouped(wastedInvocations))],
    [item(usd.reads + usd.writes), `${counted(cost.reads, 'S3 read')} and ${counted(cost.writes, 'write')}`],
    [item(usd.storage), `${size(cost.storedBytes)} stored while the run lasts`],
  ];
}

/** The total of a finished run, and whether it was measured. */
export function totalOf(cost: Cost): string {
  const total = dollars(cost.totalUsd);
  if (!cost.payable) return `none here; about ${total} on Lambda (an estimate)`;
  if (!cost.estimated) return `${total}, from Lambda's billed durations`;
  const unreported = `${grouped(cost.unreportedInvocations)} of ${counted(cost.invocations, 'invocation')}`;
  return `about ${total} (an estimate: ${unreported} gave no billed duration)`;
}
