/** The name of a column that has none: c1, c2, … */
export function standInName(position: number): string {
  return `c${position + 1}`;
}

/** The names that occur more than once, in the order of their first repeat. */
export function repeatedNames(names: readonly string[]): string[] {
  const seen = new Set<string>();
  const repeated = new Set<string>();
  for (const name of names) (seen.has(name) ? repeated : seen).add(name);
  return [...repeated];
}
