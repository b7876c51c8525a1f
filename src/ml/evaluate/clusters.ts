/** How tight clusters are, and how well they agree with labels that the clustering never saw. */

import type { Batch } from '../../core/data/batch.ts';
import { orderCategories } from '../../core/data/categories.ts';
import { MAX_CLASSES } from '../../core/data/table.ts';
import type { Run } from '../../core/engine/task.ts';
import type { View } from '../../core/jobs/views.ts';
import type { ExactSum } from '../../core/math/exact-sum.ts';
import { addAll, addMany, rounded } from '../../core/math/exact-sum.ts';
import { sum, tally } from '../../core/math/numbers.ts';
import { counted } from '../../core/text/wording.ts';
import { isSampled } from './score.ts';

/** For each label, as a class number or as it is, its rows in each cluster. Undefined once there are too many. */
type LabelCounts = Map<number, Map<number, number>> | undefined;

interface Agreement {
  /** Mutual information over the mean of the two entropies, on the rows that have a label. */
  readonly nmi: number;
  readonly labels: readonly string[];
  /** For each cluster, its rows of each of `labels`. */
  readonly contingency: readonly (readonly number[])[];
}

/** Of the rows that were assigned. Only a fit's own rows have a silhouette, and only labelled ones an agreement. */
export interface ClusterMetrics extends Partial<Agreement> {
  readonly rows: number;
  /** The sum of squared distances from the centres or, under the cosine metric, of 1 − cos. */
  readonly inertia: number;
  readonly silhouette?: number;
}

/** What one task says of its rows. */
export interface ClusterScore {
  readonly clusters: number;
  readonly inertia: ExactSum;
  readonly dots: (readonly [row: number, cluster: number, x: number, y: number])[];
  /** Undefined if the labels are too many. */
  readonly cells: readonly (readonly [label: number, cluster: number, rows: number])[] | undefined;
}

function countLabel(counts: LabelCounts, label: number, cluster: number, rows: number): LabelCounts {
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

function agreementOf(counts: NonNullable<LabelCounts>, k: number, classes: readonly string[] | undefined): Agreement {
  const named = new Map([...counts].map(([label, own]) => [classes?.[label] ?? String(label), own]));
  const labels = orderCategories([], named.keys());
  const contingency = Array.from({ length: k }, (_, cluster) =>
    labels.map((label) => named.get(label)?.get(cluster) ?? 0),
  );
  const both = entropy(contingency.map(sum)) + entropy(labels.map((_, i) => sum(contingency.map((row) => row[i]))));
  const nmi = both > 0 ? Math.max(0, Math.min(1, 2 - (2 * entropy(contingency.flat())) / both)) : 1;
  return { nmi, labels, contingency };
}

type Placer = (batch: Batch, positions: readonly number[]) => (readonly [x: number, y: number])[];

export class ClusterScorer {
  readonly #score: Omit<ClusterScore, 'cells'>;
  readonly #place: Placer;
  readonly #sampled: number;
  #counts: LabelCounts = new Map();

  /** `sampled` is the share of the rows that the report draws. */
  constructor(clusters: number, place: Placer, sampled: number) {
    this.#score = { clusters, inertia: [], dots: [] };
    this.#place = place;
    this.#sampled = sampled;
  }

  add(batch: Batch, labels: ArrayLike<number>, distances: Float64Array): void {
    const { rows, targets } = batch;
    const drawn: number[] = [];
    let furthest = 0;
    for (let i = 0; i < rows.length; i++) {
      if (distances[i] > furthest) furthest = distances[i];
      if (!Number.isNaN(targets[i])) this.#counts = countLabel(this.#counts, targets[i], labels[i], 1);
      if (isSampled(rows[i], this.#sampled)) drawn.push(i);
    }
    addMany(this.#score.inertia, distances, furthest);
    if (drawn.length === 0) return;
    for (const [at, place] of this.#place(batch, drawn).entries())
      this.#score.dots.push([rows[drawn[at]], labels[drawn[at]], ...place]);
  }

  finish(): ClusterScore {
    const cells =
      this.#counts && [...this.#counts].flatMap(([label, own]) => [...own].map((cell) => [label, ...cell] as const));
    return { ...this.#score, cells };
  }
}

/** `columns` names the axes, if the rows are drawn in their own coordinates. */
export function scatterView(dots: ClusterScore['dots'], columns: readonly string[] | undefined): View {
  const where = columns ? 'as they were clustered' : 'in the plane where the centres are most spread';
  const isFlat = !columns && new Set(dots.map(([, cluster]) => cluster)).size < 3;
  return {
    title: 'Clusters',
    caption: `A sample of ${counted(dots.length, 'row')}, ${where}.${isFlat ? ' So few centres fix no plane, and it is partly random.' : ''}`,
    chart: { kind: 'scatter', axes: columns ?? [], dots },
  };
}

export function clusterOutcome(
  run: Run,
  scores: readonly ClusterScore[],
  rows: number,
  classes: readonly string[] | undefined,
  columns: readonly string[] | undefined,
): { metrics: ClusterMetrics; views: View[] } {
  const inertia: ExactSum = [];
  let counts: LabelCounts = new Map();
  for (const score of scores) {
    addAll(inertia, score.inertia);
    if (!score.cells) counts = undefined;
    for (const cell of score.cells ?? []) counts = countLabel(counts, ...cell);
  }
  if (!counts)
    run.note('The label has too many distinct values to be classes, so the clusters were not compared with it.');
  return {
    metrics: { rows, inertia: rounded(inertia), ...(counts?.size && agreementOf(counts, scores[0].clusters, classes)) },
    views: [
      scatterView(
        scores.flatMap(({ dots }) => dots),
        columns,
      ),
    ],
  };
}
