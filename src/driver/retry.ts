/** When an attempt that failed for a passing reason is tried again. */

const MAX_FAILURES = 8;
const FIRST_BACKOFF_MILLISECONDS = 100;
const LONGEST_BACKOFF_MILLISECONDS = 5000;
/** An attempt that has been out this long was accepted, not throttled. */
const ACCEPTED_MILLISECONDS = 1000;

/** Doubles with each attempt, with jitter so that throttled workers do not come back together. */
export function backoffMilliseconds(attempt: number): number {
  return (
    Math.min(FIRST_BACKOFF_MILLISECONDS * 2 ** (attempt - 1), LONGEST_BACKOFF_MILLISECONDS) * (0.5 + Math.random())
  );
}

/**
 * Follows a wave's attempts. A throttled task is merely waiting its turn while others get through,
 * so that does not count against it, and an account with a low concurrency limit still finishes.
 */
export class Patience {
  readonly #startedAt = new Map<number, number>();
  readonly #failures = new Map<number, number>();
  #lastAnswerAt = Number.NEGATIVE_INFINITY;

  started(task: number, now: number): void {
    this.#startedAt.set(task, now);
  }

  answered(task: number, now: number): void {
    this.#startedAt.delete(task);
    this.#lastAnswerAt = now;
  }

  /** Records a failure, and says whether the task may try again. */
  failed(task: number, throttled: boolean, now: number): boolean {
    this.#startedAt.delete(task);
    const othersRun =
      now - this.#lastAnswerAt < ACCEPTED_MILLISECONDS ||
      [...this.#startedAt.values()].some((since) => now - since >= ACCEPTED_MILLISECONDS);
    const failures = throttled && othersRun ? 0 : (this.#failures.get(task) ?? 0) + 1;
    this.#failures.set(task, failures);
    return failures < MAX_FAILURES;
  }
}
