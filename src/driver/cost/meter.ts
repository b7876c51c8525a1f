import type { Usage } from '../../handlers/protocol.ts';
import type { Traffic } from '../../storage/traffic.ts';
import type { Workers } from '../settings/workers.ts';
import { type Charge, type Cost, GIGABYTE, gigabyteSecondsOf, noTally, priceOf, type Tally } from './bill.ts';
import type { Prices } from './prices.ts';

function addInvocation(tally: Tally, charge: Charge, wasted: boolean): Tally {
  tally.invocations++;
  tally.gigabyteSeconds += gigabyteSecondsOf(charge);
  tally.unreportedInvocations += Number(!charge.reported);
  tally.coldStarts += Number(charge.cold ?? false);
  tally.wastedInvocations += Number(wasted);
  tally.wastedGigabyteSeconds += wasted ? gigabyteSecondsOf(charge) : 0;
  return tally;
}

function addRequests(tally: Tally, usage: Traffic | undefined): Tally {
  tally.reads += usage?.reads ?? 0;
  tally.writes += usage?.writes ?? 0;
  tally.storedBytes += usage?.writtenBytes ?? 0;
  return tally;
}

/** Time on threads is free, so only the store's part of their tally is a real cost. */
function storeCosts({ reads, writes, storedBytes, storedGigabyteHours }: Tally): Tally {
  return { ...noTally(), reads, writes, storedBytes, storedGigabyteHours };
}

export interface Metering {
  readonly prices: Prices;
  readonly workers: Workers;
  /** Whether the run is on Lambda or has been. If not, the meter says what it would have cost there. */
  readonly billed: boolean;
  /** Counts the driver's own requests. */
  readonly driver: Traffic;
}

/** What a run has cost so far, with all that it cost before it was resumed. */
export class Meter {
  readonly #tally: Tally;
  readonly #recovered = noTally();
  readonly #billed: boolean;
  readonly #driver: Traffic;
  readonly #price: (tally: Tally) => Cost;
  readonly #countsTime: boolean;
  #storedUntil: number;

  constructor(
    { prices, workers, billed, driver }: Metering,
    earlier?: { readonly tally: Tally; readonly updatedAt: number; readonly billed: boolean },
  ) {
    const tally = { ...noTally(), ...earlier?.tally };
    this.#tally = billed && !earlier?.billed ? storeCosts(tally) : tally;
    this.#billed = billed;
    this.#driver = driver;
    this.#price = (each) => priceOf(each, prices, workers.lambda.architecture, billed);
    this.#countsTime = !billed || workers.executor === 'lambda';
    this.#storedUntil = earlier?.updatedAt ?? Date.now();
  }

  add(charge: Charge, usage: Usage | undefined, wasted: boolean): void {
    this.#chargeStorage();
    addRequests(this.#countsTime ? addInvocation(this.#tally, charge, wasted) : this.#tally, usage);
  }

  /** Adds a task that finished after its driver was killed. Each resume reads its receipt again, so it is not in the saved tally. */
  recover(charge: Charge, usage: Usage, { executor }: Pick<Workers, 'executor'>): void {
    if (!this.#billed || executor === 'lambda') addInvocation(this.#recovered, charge, false);
    addRequests(this.#recovered, usage);
  }

  /** The dollars of one attempt. */
  usdOf(charge: Charge, usage?: Usage): number {
    return this.#price(addRequests(this.#countsTime ? addInvocation(noTally(), charge, false) : noTally(), usage))
      .totalUsd;
  }

  /** What a run's state saves. */
  tally(): Tally {
    this.#chargeStorage();
    const { reads, writes, storedBytes } = this.#tally;
    const driverTraffic = this.#driver;
    return {
      ...this.#tally,
      reads: reads + driverTraffic.reads,
      writes: writes + driverTraffic.writes,
      storedBytes: storedBytes + driverTraffic.writtenBytes,
    };
  }

  cost(): Cost {
    const total = this.tally();
    for (const item of Object.keys(total) as (keyof Tally)[]) total[item] += this.#recovered[item];
    return this.#price(total);
  }

  /** Every object stays from when it is written until the run ends. */
  #chargeStorage(): void {
    const now = Math.max(Date.now(), this.#storedUntil);
    const gigabytes = (this.#tally.storedBytes + this.#driver.writtenBytes) / GIGABYTE;
    this.#tally.storedGigabyteHours += (gigabytes * (now - this.#storedUntil)) / 3_600_000;
    this.#storedUntil = now;
  }
}
