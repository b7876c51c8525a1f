/** Random forests (Breiman, 2001), grown from histograms over all the rows. */

import { inputError } from '../../core/errors.ts';
import { firstRows } from '../../core/jobs/views.ts';
import { sum } from '../../core/math/numbers.ts';
import { counted } from '../../core/text/wording.ts';
import { needResults } from '../../dataflow/plan.ts';
import { stagesOf } from '../../dataflow/tree-reduce.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { mostLikely } from '../../ml/apply/batch.ts';
import type { Predictor } from '../../ml/estimator.ts';
import { importancesView } from '../../ml/evaluate/views.ts';
import type { TrainingData } from '../../ml/rows/training.ts';
import { binChunks, binRows } from './binned.ts';
import { findCuts, sampleValues } from './cuts.ts';
import { depthOf, forestBytes, growthOf, shapeOf } from './growth.ts';
import { chooseSplits, countLevel } from './level-tasks.ts';
import { growByLevels } from './levels.ts';
import { averageLeaves, type Forest, forestOf } from './model.ts';
import { checkForest, forestParams } from './params.ts';
import { drawSynthetic, SYNTHETIC_CLASSES, withSyntheticRows } from './synthetic.ts';
import { growsInOneTask, growTrees, growWholeTrees } from './whole-trees.ts';

export interface ForestSummary {
  /** Each column's share of the gain, from the largest down. A category's coordinates count together. */
  readonly importances: Readonly<Record<string, number>>;
  /** The same columns in that order, which an object does not keep for names that are numbers. */
  readonly ranking: readonly string[];
  readonly trees: number;
  readonly leaves: number;
}

export const forest: Predictor<typeof forestParams, Forest, ForestSummary> = {
  kind: 'predictor',
  name: 'forest',
  description: 'random forest: classification, regression, and the importance of each column',
  params: forestParams,
  label: ({ task, unsupervised }) => (unsupervised ? 'none' : task === 'classify' ? 'nominal' : 'numeric'),
  ownClasses: SYNTHETIC_CLASSES,
  stages: [...stagesOf(sampleValues), binChunks, drawSynthetic, growTrees, countLevel, chooseSplits],
  check: checkForest,

  async fit(flow, data, params) {
    const classes = params.unsupervised ? SYNTHETIC_CLASSES.length : (data.classes?.length ?? 0);
    const shape = shapeOf(params, data.width, classes);
    const inOneTask = growsInOneTask(flow, params.unsupervised ? 2 * data.rows : data.rows, shape, params.grow);

    const { cuts, labelSize } = await findCuts(flow, data, params.bins);
    const real = await binRows(flow, data, cuts, params.unsupervised);
    const binned = params.unsupervised ? await withSyntheticRows(flow, data, cuts, real) : real;
    const growth = growthOf(params, shape, { seed: data.seed, rows: binned.rows, labelSize, cuts });
    const trees = inOneTask
      ? await growWholeTrees(flow, binned, growth, shape, params.trees)
      : await growByLevels(flow, binned, growth, params.trees);

    needResults(flow);
    if (trees.length === 0)
      throw inputError(
        `No tree drew any of the ${counted(data.rows, 'row')} of ${data.name}; raise --trees, or give more rows.`,
      );
    if (trees.every(({ bins }) => bins.length === 0))
      flow.note('Warning: no tree found a split, so every row gets the same prediction; check --label and --min-leaf.');
    const model = forestOf(trees, cuts, classes);
    return { model, summary: () => summarise(model, data) };
  },

  scores: {
    of: averageLeaves,
    toPredictions: (means, { classes }) => (classes > 0 ? mostLikely(means, classes) : means),
    toProbabilities: (means) => means,
  },

  cost: ({ rows, classes }, { trees, maxDepth }) => ({
    secondsPerRow: (trees * (depthOf(rows, { maxDepth }) + 2)) / PER_SECOND.treeSteps,
    bytes: forestBytes(rows, trees, { maxDepth, classes }),
  }),

  describe({ importances, ranking, trees, leaves }) {
    const ranked = ranking.map((name) => [name, importances[name]] as const);
    const table = firstRows(
      [{ title: 'Column' }, { title: 'importance', format: 'share' }],
      ranked,
      'column',
      (row) => row,
    );
    const size = `${counted(trees, 'tree')} with ${counted(leaves, 'leaf', 'leaves')}`;
    return { views: [{ ...importancesView(ranked), table, facts: [['Forest', size]] }] };
  },
};

function summarise({ trees, importances }: Forest, data: TrainingData): ForestSummary {
  const ranked = data
    .columns()
    .map(
      ({ name, start, categories }) =>
        [name, sum(importances.subarray(start, start + (categories?.length ?? 1)))] as const,
    )
    .sort(([, a], [, b]) => b - a);
  return {
    importances: Object.fromEntries(ranked),
    ranking: ranked.map(([name]) => name),
    trees: trees.length,
    leaves: sum(trees.map(({ bins }) => bins.length + 1)),
  };
}
