/** From quantities to dollars. A plan and a finished run are priced by the same function. */
import { sum } from '../../core/math/numbers.ts';
import type { Architecture } from '../settings/stage.ts';
import type { Prices } from './prices.ts';

/** What one invocation is billed for. */
export interface Charge {
  readonly seconds: number;
  readonly memoryMegabytes: number;
  /** Whether Lambda itself said so. The next two are known only then. */
  readonly reported: boolean;
  readonly cold?: boolean;
  readonly usedMegabytes?: number;
}

export function noTally() {
  return {
    invocations: 0,
    gigabyteSeconds: 0,
    unreportedInvocations: 0,
    wastedInvocations: 0,
    wastedGigabyteSeconds: 0,
    coldStarts: 0,
    reads: 0,
    writes: 0,
    storedBytes: 0,
    storedGigabyteHours: 0,
  };
}

/** Everything that is billed, added up. */
export type Tally = ReturnType<typeof noTally>;

/**
 * `reads` are GET and HEAD requests, and `writes` are PUT, POST and LIST. The wasted invocations, which the
 * others include, are attempts that failed or lost to a backup.
 */
export interface Cost extends Readonly<Tally> {
  readonly totalUsd: number;
  /** False for threads, where this is what Lambda would have cost. */
  readonly payable: boolean;
  /** False only where Lambda reported the billed duration of every invocation. */
  readonly estimated: boolean;
  readonly usd: Readonly<Record<'compute' | 'invocations' | 'reads' | 'writes' | 'storage', number>>;
  readonly architecture: Architecture;
  readonly prices: Prices;
}

export const GIGABYTE = 2 ** 30;
const HOURS_PER_MONTH = 730;

export function gigabyteSecondsOf({ seconds, memoryMegabytes }: Pick<Charge, 'seconds' | 'memoryMegabytes'>): number {
  return (seconds * memoryMegabytes) / 1024;
}

export function priceOf(tally: Tally, prices: Prices, architecture: Architecture, payable: boolean): Cost {
  const usd = {
    compute: tally.gigabyteSeconds * (architecture === 'arm64' ? prices.gigabyteSecondArm64 : prices.gigabyteSecondX86),
    invocations: (tally.invocations * prices.millionInvocations) / 1e6,
    reads: (tally.reads * prices.thousandReads) / 1000,
    writes: (tally.writes * prices.thousandWrites) / 1000,
    storage: (tally.storedGigabyteHours * prices.gigabyteMonth) / HOURS_PER_MONTH,
  };
  return {
    totalUsd: sum(Object.values(usd)),
    payable,
    estimated: !payable || tally.unreportedInvocations > 0,
    ...tally,
    usd,
    architecture,
    prices,
  };
}
