/** A part of the public surface as small facts, so that an addition can be told from a loss. */

/** What is said of each subject. A file has a line for each, as in `KnnOptions.weights: "distance" | "uniform"`. */
export type Fact = readonly [subject: string, said: string];

const spelled = ([subject, said]: Fact): string => `${subject}: ${said}`;

export function factsIn(text: string): Fact[] {
  return text.split(/\r?\n/).flatMap((line) => {
    const [, subject, all] = /^(.+?): (.*)$/.exec(line) ?? [];
    return subject ? all.split(' | ').map((said): Fact => [subject, said]) : [];
  });
}

export function textOf(facts: readonly Fact[]): string {
  const bySubject = new Map<string, Set<string>>();
  for (const [subject, said] of facts) bySubject.set(subject, (bySubject.get(subject) ?? new Set<string>()).add(said));
  const lines = [...bySubject].map(([subject, all]) => spelled([subject, [...all].sort().join(' | ')]));
  return `${lines.sort().join('\n')}\n`;
}

/** The facts of `these` that `those` lack. */
export function beyond(these: readonly Fact[], those: readonly Fact[]): string[] {
  const known = new Set(factsIn(textOf(those)).map(spelled));
  return factsIn(textOf(these))
    .map(spelled)
    .filter((fact) => !known.has(fact));
}
