/** How well clusters agree with labels that the clustering never saw. */
import { orderCategories } from '../../core/data/categories.ts';
import { MAX_CLASSES } from '../../core/data/table.ts';
import { sum, tally } from '../../core/math/numbers.ts';

/** For each label, as a class number or as it is, its rows in each cluster. Undefined once there are too many. */
export type LabelCounts = Map<number, Map<number, number>> | undefined;

export interface Agreement {
  /** Mutual information over the mean of the two entropies, on the rows that have a label. */
  readonly nmi: number;
  readonly labels: readonly string[];
  /** For each cluster, its rows of each of `labels`. */
  readonly contingency: readonly (readonly number[])[];
}

export function countLabel(counts: LabelCounts, label: number, cluster: number, rows: number): LabelCounts {
  if (!counts) return undefined;
  const own = counts.get(label) ?? new Map();
  if (own.size === 0) counts.set(label, own);
  tally(own, cluster, rows);
  return counts.size > MAX_CLASSES ? undefined : counts;
}

function entropy(counts: readonly number[]): number {
  const total = sum(counts);
  return -sum(counts.filter(Boolean).map((count) => (count / total) * Math.log(count / total)));
}

export function agreementOf(
  counts: NonNullable<LabelCounts>,
  k: number,
  classes: readonly string[] | undefined,
): Agreement {
  const named = new Map([...counts].map(([label, own]) => [classes?.[label] ?? String(label), own]));
  const labels = orderCategories([], named.keys());
  const contingency = Array.from({ length: k }, (_, cluster) =>
    labels.map((label) => named.get(label)?.get(cluster) ?? 0),
  );
  const both = entropy(contingency.map(sum)) + entropy(labels.map((_, i) => sum(contingency.map((row) => row[i]))));
  const nmi = both > 0 ? Math.max(0, Math.min(1, 2 - (2 * entropy(contingency.flat())) / both)) : 1;
  return { nmi, labels, contingency };
}
