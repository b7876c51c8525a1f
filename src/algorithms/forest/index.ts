/** Random forests (Breiman, 2001), grown from histograms over all the rows. */

import type { Run } from '../../core/engine/task.ts';
import { inputError, OptionError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { randomKey } from '../../core/math/random.ts';
import { divide, inShares } from '../../core/math/range.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { mostLikely } from '../../ml/learn/apply.ts';
import { byScores } from '../../ml/learn/by-scores.ts';
import type { TrainingData } from '../../ml/learn/data.ts';
import { defineAlgorithm } from '../../ml/learn/learner.ts';
import { readingBytes, storedBytes } from '../../ml/prepare/dataset.ts';
import { stretchesOf } from '../../ml/prepare/population.ts';
import { binRows, type Chunk, chunkRows, rowsOfChunks } from './binned.ts';
import { type Cuts, findCuts, sampleValues } from './cuts.ts';
import { forecastForest } from './forecast.ts';
import { growthOf, type Shape, shapeOf } from './growth.ts';
import { chooseSplits, countLevel } from './level-tasks.ts';
import { growByLevels } from './levels.ts';
import { averageLeaves, type Forest, forestOf } from './model.ts';
import { forestParams } from './params.ts';
import { depthOf, forestBytes, planBinning, planWholeTrees } from './plan.ts';
import { drawRows, SYNTHETIC_CLASSES } from './synthetic.ts';
import { growTrees, growWholeTrees } from './whole-trees.ts';

export interface ForestSummary {
  /** Each column's share of the gain, from the largest down. A category's coordinates count together. */
  readonly importances: Readonly<Record<string, number>>;
  /** The same columns in that order, which an object does not keep for names that are numbers. */
  readonly ranking: readonly string[];
  readonly trees: number;
  readonly leaves: number;
}

/** A rough time of one core, to take a row one step down a tree. */
const SECONDS_PER_STEP = 2.5e-9;

/** The rows as bins and, if there is no label, as many synthetic ones. */
async function binAll(run: Run, data: TrainingData, cuts: Cuts, shape: Shape, unsupervised: boolean): Promise<Chunk[]> {
  const { rows, width, dataset } = data;
  const reading = { stored: storedBytes(dataset), bytes: readingBytes(dataset, width) };
  const { tasks, effort } = planBinning(rows, shape, reading, run.resources);
  const common = {
    cuts: await run.put(cuts),
    chunkRows: chunkRows(width, run.resources.taskBytes),
    unsupervised,
    effort,
  };
  const binned = await run.wave(
    binRows,
    stretchesOf(data, tasks).map((own) => ({ ...common, rows: own })),
  );
  const real = binned.flatMap(({ chunks }) => chunks);
  if (!unsupervised) return real;

  const marginals = await run.put({
    rows,
    offsets: cuts.offsets,
    counts: binned[0].counts.map((_, bin) => sum(binned.map(({ counts }) => counts[bin]))),
    starts: Int32Array.from([...data.columns().map(({ start }) => start), width]),
  });
  const ranges = divide({ start: dataset.end, end: dataset.end + rows }, real.length);
  const key = randomKey(data.seed, 'forest synthetic');
  const inputs = inShares(ranges, tasks, ranges.length).map((chunks) => ({ marginals, chunks, key }));
  return [...real, ...(await run.wave(drawRows, inputs)).flat()];
}

export const forest = defineAlgorithm({
  name: 'forest',
  description: 'random forest: classification, regression, and the importance of each column',
  params: forestParams,
  label: ({ task, unsupervised }) => (unsupervised ? 'none' : task === 'classify' ? 'nominal' : 'numeric'),
  ownClasses: SYNTHETIC_CLASSES,
  passes: [sampleValues],
  tasks: [binRows, drawRows, growTrees, countLevel, chooseSplits],

  check({ task, unsupervised, impurity, nodeFeatures }, width) {
    if (unsupervised && task === 'regress')
      throw inputError('--unsupervised has no label for --task regress to predict; leave one of them out.');
    if (impurity === 'entropy' && task === 'regress')
      throw new OptionError(
        ['impurity'],
        '--impurity is for classes, and --task regress splits by variance; leave it out.',
      );
    if (nodeFeatures && width && nodeFeatures > width)
      throw new OptionError(
        ['nodeFeatures'],
        `--node-features is ${grouped(nodeFeatures)}, but the data has only ${counted(width, 'column')}; pass ${width} or less.`,
      );
  },

  async fit(run, data, params): Promise<Forest> {
    const classes = params.unsupervised ? SYNTHETIC_CLASSES.length : (data.classes?.length ?? 0);
    const shape = shapeOf(params, data.width, classes);
    const whole = planWholeTrees(params.unsupervised ? 2 * data.rows : data.rows, shape, params, run.resources);
    const { cuts, labelSize } = await findCuts(run, data, params.bins);
    const chunks = await binAll(run, data, cuts, shape, params.unsupervised);
    const growth = growthOf(params, shape, { seed: data.seed, rows: rowsOfChunks(chunks), labelSize, cuts });
    if (!whole && params.grow === 'auto')
      run.note(
        'The binned rows are too many for one task, so the trees grow a level in each wave. The forest is the same.',
      );
    const trees = whole
      ? await growWholeTrees(run, chunks, growth, params.trees, whole)
      : await growByLevels(run, chunks, growth, params.trees);
    if (trees.length === 0)
      throw inputError(
        `No tree drew any of the ${counted(data.rows, 'row')} of ${data.name}; raise --trees, or give more rows.`,
      );
    if (trees.every(({ bins }) => bins.length === 0))
      run.note('Warning: no tree found a split, so every row gets the same prediction; check --label and --min-leaf.');
    return forestOf(trees, cuts, classes);
  },

  ...byScores(averageLeaves, {
    predict: (means, { classes }) => (classes > 0 ? mostLikely(means, classes) : means),
    probabilities: (means) => means,
  }),

  summary({ trees, importances }, data): ForestSummary {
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
  },

  forecast: forecastForest,
  cost: ({ rows, classes }, { trees, maxDepth }) => ({
    secondsPerRow: trees * (depthOf(rows, { maxDepth }) + 2) * SECONDS_PER_STEP,
    bytes: forestBytes(rows, trees, { maxDepth, classes }),
  }),
});
