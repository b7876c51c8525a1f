/** Successes needed to widen the window by one: soon after throttling, and once it has stopped. */
const CAUTIOUS_SUCCESSES = 8;
const BOLD_SUCCESSES = 2;

/**
 * How many attempts Lambda is thought to accept at once. Each 429 narrows the window by one, so a burst of 50 on an account that
 * allows 10 leaves exactly 10. Successes widen it again, to find freed capacity.
 */
export class ConcurrencyWindow {
  readonly #most: number;
  #places: number;
  #sinceThrottled = 0;

  constructor(most: number) {
    this.#most = most;
    this.#places = most;
  }

  get size(): number {
    return Math.floor(this.#places);
  }

  throttled(): void {
    this.#places = Math.max(1, this.size - 1);
    this.#sinceThrottled = 0;
  }

  succeeded(): void {
    const calm = ++this.#sinceThrottled > Math.max(this.#places, 2 * CAUTIOUS_SUCCESSES);
    this.#places = Math.min(this.#most, this.#places + 1 / (calm ? BOLD_SUCCESSES : CAUTIOUS_SUCCESSES));
  }
}
