import type { Budget, Release, Request } from './budget.ts';
import type { ConcurrencyWindow } from './window.ts';

export class Gate {
  readonly #window: ConcurrencyWindow;
  readonly #budget: Budget;
  readonly #waiting: { readonly request: Request; enter(release: Release): void; refuse(error: Error): void }[] = [];
  #inside = 0;

  constructor(window: ConcurrencyWindow, budget: Budget) {
    this.#window = window;
    this.#budget = budget;
  }

  /** Waits, first in first out, for room in the window and money under the cap. Rejects if the cap is reached and no attempt is running. */
  enter(request: Request): Promise<Release> {
    return new Promise((enter, refuse) => {
      this.#waiting.push({ request, enter, refuse });
      this.#admit();
    });
  }

  leave(): void {
    this.#inside--;
    this.#admit();
  }

  #admit(): void {
    while (this.#waiting.length > 0 && this.#inside < this.#window.size) {
      const release = this.#budget.reserve(this.#waiting[0].request, this.#inside === 0);
      if (!release) break;
      this.#inside++;
      this.#waiting.shift()?.enter(release);
    }
    if (this.#inside === 0) for (const { refuse } of this.#waiting.splice(0)) refuse(this.#budget.exhausted());
  }
}
