/** The names that occur more than once, in the order of their first repeat. */
export function repeatedNames(names: readonly string[]): string[] {
  const seen = new Set<string>();
  const repeated = new Set<string>();
  for (const name of names) (seen.has(name) ? repeated : seen).add(name);
  return [...repeated];
}

/** The name or, if it is taken, the first free one of `numbered(1)`, `numbered(2)`, … The result is added to `taken`. */
export function freshName(name: string, taken: Set<string>, numbered: (repeat: number) => string): string {
  let fresh = name;
  for (let repeat = 1; taken.has(fresh); repeat++) fresh = numbered(repeat);
  taken.add(fresh);
  return fresh;
}
