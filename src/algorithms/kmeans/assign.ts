/** The last wave: gives each row its cluster, and writes predictions.csv. */

import { halveRange } from '../../core/engine/halves.ts';
import type { Effort, Ref, Run, Task } from '../../core/engine/task.ts';
import { type Dot, sampleShare } from '../../core/jobs/samples.ts';
import { addAll, addMany, type ExactSum, rounded } from '../../core/math/exact-sum.ts';
import { planWriting } from '../../ml/learn/apply-plan.ts';
import type { ModelCost } from '../../ml/learn/learner.ts';
import { RowText } from '../../ml/learn/row-text.ts';
import type { Writing } from '../../ml/learn/write-task.ts';
import type { Case, Written } from '../../ml/pipeline/step.ts';
import { cut, type Dataset, encodedBatches, readingBytes, slice, storedBytes } from '../../ml/prepare/dataset.ts';
import { type Agreement, agreementOf, countLabel, type LabelCounts } from './agreement.ts';
import { type KmeansModel, nearestCentres } from './model.ts';
import { dotsOf, planeOf } from './plane.ts';

/** Of the rows that were assigned. Only a fit's own rows have a silhouette, and only labelled ones an agreement. */
export interface ClusterMetrics extends Partial<Agreement> {
  readonly rows: number;
  /** The sum of squared distances from the centres or, under the cosine metric, of 1 − cos. */
  readonly inertia: number;
  readonly silhouette?: number;
}

export interface Handle {
  readonly model: Ref<KmeansModel>;
  readonly k: number;
  readonly width: number;
  readonly sparse: boolean;
  readonly cost: ModelCost;
}

interface AssignInput extends Pick<Writing, 'cached'> {
  readonly rows: Dataset;
  readonly model: Ref<KmeansModel>;
  readonly effort: Effort;
  /** The share of the rows that the report draws. */
  readonly sampled: number;
}

interface Assigned {
  readonly pieces: readonly Ref<Uint8Array>[];
  readonly inertia: ExactSum;
  readonly dots: readonly Dot[];
  /** Undefined if the labels are too many. */
  readonly cells: readonly (readonly [label: number, cluster: number, rows: number])[] | undefined;
}

export const assignClusters: Task<AssignInput, Assigned[]> = {
  name: 'kmeans-predict',
  phase: 'map',
  uncached: ({ cached }) => !cached,
  effort: ({ effort }) => effort,

  async run({ rows: dataset, ...input }, context) {
    const [model, encoder] = await Promise.all([context.get(input.model), context.get(dataset.encoder)]);
    const text = new RowText(context, 'values');
    const inertia: ExactSum = [];
    const [plane, dots] = [planeOf(model), [] as Dot[]];
    let counts: LabelCounts = new Map();
    for await (const batch of encodedBatches(context, dataset, encoder, { sparse: model.sparse })) {
      const [{ labels, distances }, { rows, targets }] = [nearestCentres(model, batch), batch];
      let furthest = 0;
      for (let i = 0; i < rows.length; i++) {
        if (model.cosine) distances[i] /= 2;
        if (distances[i] > furthest) furthest = distances[i];
        if (!Number.isNaN(targets[i])) counts = countLabel(counts, targets[i], labels[i], 1);
      }
      addMany(inertia, distances, furthest);
      dots.push(...dotsOf(model, plane, batch, labels, input.sampled));
      const clusters = new Float64Array(labels);
      await text.add({ rows, targets, predicted: clusters, values: clusters });
    }
    const cells = counts && [...counts].flatMap(([label, own]) => [...own].map((cell) => [label, ...cell] as const));
    return [{ pieces: await text.finish(), inertia, cells, dots }];
  },

  split: (input) =>
    halveRange(
      input.rows,
      (range) => ({ ...input, rows: slice(input.rows, range) }),
      (a, b) => [...a, ...b],
    ),
};

export async function writeClusters(
  run: Run,
  [{ handle, rows, count }]: readonly Case<Handle>[],
  { classes, cached }: Writing,
): Promise<Written> {
  const { model, k, width, sparse } = handle;
  const size = {
    ...handle,
    rows: count,
    stored: storedBytes(rows),
    readingBytes: readingBytes(rows, sparse ? 0 : width),
  };
  const { tasks, effort } = planWriting({ ...size, models: 1, outputs: 0, partRows: 0 }, run.resources);
  const inputs = cut(rows, Math.min(tasks, rows.end)).map((own) => ({
    rows: slice(rows, own),
    model,
    cached,
    effort,
    sampled: sampleShare(count),
  }));
  const outputs = (await run.wave(assignClusters, inputs)).flat();

  const inertia: ExactSum = [];
  let counts: LabelCounts = new Map();
  for (const output of outputs) {
    addAll(inertia, output.inertia);
    if (!output.cells) counts = undefined;
    for (const cell of output.cells ?? []) counts = countLabel(counts, ...cell);
  }
  if (!counts)
    run.note('The label has too many distinct values to be classes, so the clusters were not compared with it.');
  return {
    scores: [],
    samples: { scatter: { plane: width <= 2 ? 'columns' : 'centres', dots: outputs.flatMap(({ dots }) => dots) } },
    metrics: { rows: count, inertia: rounded(inertia), ...(counts?.size && agreementOf(counts, k, classes)) },
    files: [{ name: 'predictions.csv', pieces: ['row,cluster\n', ...outputs.flatMap(({ pieces }) => pieces)] }],
  };
}
