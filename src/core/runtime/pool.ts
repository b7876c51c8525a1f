/**
 * Works on the items, `atOnce` at a time, and returns the results in order. After a failure no more are
 * started, and those in flight end before it is raised, so that none of them writes after a clean-up.
 */
export async function pooled<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  atOnce: number,
  work: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const failures: unknown[] = [];
  const flying = new Set<Promise<unknown>>();
  let started = 0;
  try {
    for await (const item of items) {
      const index = started++;
      const flight: Promise<unknown> = work(item, index)
        .then(
          (result) => {
            results[index] = result;
          },
          (error) => failures.push(error),
        )
        .finally(() => flying.delete(flight));
      flying.add(flight);
      if (flying.size >= atOnce) await Promise.race(flying);
      if (failures.length > 0) break;
    }
  } finally {
    await Promise.all(flying);
  }
  if (failures.length > 0) throw failures[0];
  return results;
}
