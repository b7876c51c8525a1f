const FIRST_MILLISECONDS = 100;

/** Doubles with each attempt up to `longest`, with jitter so that those who failed together do not come back together. */
export function backoffMilliseconds(attempt: number, longest: number): number {
  return Math.min(FIRST_MILLISECONDS * 2 ** (attempt - 1), longest) * (0.5 + Math.random());
}
