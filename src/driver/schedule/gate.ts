/** Holds attempts back until there is a place in the window and money under the cap. */
import { runError } from '../../core/errors.ts';
import { dollars } from '../../core/wording.ts';
import type { Pace } from './pace.ts';
import type { ConcurrencyWindow } from './window.ts';

export interface Cap {
  readonly usd: number;
  spentUsd(): number;
  /** Of an attempt that runs to the timeout. */
  readonly worstAttemptUsd: number;
}

export class Gate {
  readonly #window: ConcurrencyWindow;
  readonly #cap: Cap | undefined;
  readonly #waiting: { readonly pace: Pace; enter(): void; refuse(error: Error): void }[] = [];
  #inside = 0;

  constructor(window: ConcurrencyWindow, cap: Cap | undefined) {
    this.#window = window;
    this.#cap = cap;
  }

  /**
   * Whether the cap covers one more attempt, with those in flight. Each is reckoned at the wave's mean or,
   * until one has finished, at the worst that it could cost. A wave's first may start while any money is left.
   */
  affords({ meanUsd }: Pace): boolean {
    const cap = this.#cap;
    if (!cap) return true;
    const each = meanUsd ?? (this.#inside === 0 ? 0 : cap.worstAttemptUsd);
    return cap.spentUsd() + (this.#inside + 1) * each < cap.usd;
  }

  /** Rejects if nothing is in flight and the cap has been reached. */
  enter(pace: Pace): Promise<void> {
    return new Promise((enter, refuse) => {
      this.#waiting.push({ pace, enter, refuse });
      this.#admit();
    });
  }

  leave(): void {
    this.#inside--;
    this.#admit();
  }

  #admit(): void {
    while (this.#waiting.length > 0 && this.#inside < this.#window.size && this.affords(this.#waiting[0].pace)) {
      this.#inside++;
      this.#waiting.shift()?.enter();
    }
    if (!this.#cap || this.#inside > 0 || this.#waiting.length === 0) return;
    const { usd, spentUsd } = this.#cap;
    const error = runError(
      `The run has cost ${dollars(spentUsd())}, and going on would pass its --max-cost of ${dollars(usd)}; raise that to finish it.`,
    );
    for (const { refuse } of this.#waiting.splice(0)) refuse(error);
  }
}
