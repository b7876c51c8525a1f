import type { Usage } from '../../handlers/protocol.ts';
import type { Traffic } from '../../storage/traffic.ts';
import type { Architecture } from '../stage.ts';
import { type Charge, type Cost, GIGABYTE, gigabyteSecondsOf, noTally, priceOf, type Tally } from './bill.ts';
import type { Prices } from './prices.ts';

function addAttempt(tally: Tally, charge: Charge, usage: Traffic | undefined, wasted: boolean): Tally {
  tally.invocations++;
  tally.gigabyteSeconds += gigabyteSecondsOf(charge);
  tally.unreportedInvocations += Number(!charge.reported);
  tally.coldStarts += Number(charge.cold ?? false);
  tally.wastedInvocations += Number(wasted);
  tally.wastedGigabyteSeconds += wasted ? gigabyteSecondsOf(charge) : 0;
  tally.reads += usage?.reads ?? 0;
  tally.writes += usage?.writes ?? 0;
  tally.storedBytes += usage?.writtenBytes ?? 0;
  return tally;
}

/** What a run has cost so far, with all that it cost before it was resumed. */
export class Meter {
  readonly #tally: Tally;
  readonly #driver: Traffic;
  readonly #price: (tally: Tally) => Cost;
  #storedUntil: number;

  /** `driver` counts the driver's own requests. */
  constructor(
    prices: Prices,
    architecture: Architecture,
    driver: Traffic,
    earlier?: { tally: Tally; updatedAt: number },
  ) {
    this.#tally = { ...noTally(), ...earlier?.tally };
    this.#driver = driver;
    this.#price = (tally) => priceOf(tally, prices, architecture);
    this.#storedUntil = earlier?.updatedAt ?? Date.now();
  }

  add(charge: Charge, usage: Usage | undefined, wasted: boolean): void {
    this.#chargeStorage();
    addAttempt(this.#tally, charge, usage, wasted);
  }

  /** The dollars of one attempt. */
  usdOf(charge: Charge, usage?: Usage): number {
    return this.#price(addAttempt(noTally(), charge, usage, false)).totalUsd;
  }

  tally(): Tally {
    this.#chargeStorage();
    const { reads, writes, storedBytes } = this.#tally;
    const own = this.#driver;
    return {
      ...this.#tally,
      reads: reads + own.reads,
      writes: writes + own.writes,
      storedBytes: storedBytes + own.writtenBytes,
    };
  }

  cost(): Cost {
    return this.#price(this.tally());
  }

  /** Every object stays from when it is written until the run ends. */
  #chargeStorage(): void {
    const now = Math.max(Date.now(), this.#storedUntil);
    const gigabytes = (this.#tally.storedBytes + this.#driver.writtenBytes) / GIGABYTE;
    this.#tally.storedGigabyteHours += (gigabytes * (now - this.#storedUntil)) / 3_600_000;
    this.#storedUntil = now;
  }
}
