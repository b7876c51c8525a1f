import * as z from 'zod';
import { inputError, OptionError } from '../../core/errors.ts';
import { counted, grouped } from '../../core/text/wording.ts';

/** A bin's number takes one byte. */
const MAX_BINS = 256;

export const forestParams = z.object({
  task: z.enum(['classify', 'regress']).default('classify').describe('predict a class or a number'),
  unsupervised: z
    .boolean()
    .default(false)
    .describe('use no label, and rank the columns by how much they depend on others'),
  trees: z.int().min(1).max(100_000).default(100).describe('trees in the forest'),
  maxDepth: z.int().min(1).max(100).default(16).describe('splits from the root to the deepest leaf'),
  bins: z.int().min(2).max(MAX_BINS).default(64).describe("ranges that a column's values are put in"),
  impurity: z.enum(['gini', 'entropy']).default('gini').describe('what a split of classes lowers'),
  nodeFeatures: z
    .int()
    .min(1)
    .optional()
    .describe('columns tried at a node (default: the root of their number, or a third to regress)'),
  minLeaf: z.int().min(1).default(1).describe('fewest rows in a leaf, counted as often as they were drawn'),
  grow: z
    .enum(['auto', 'trees', 'levels'])
    .default('auto')
    .describe('whole trees in each task, or a level in each wave; the forest is the same'),
});

export type ForestParams = z.output<typeof forestParams>;

export function checkForest(
  { task, unsupervised, impurity, nodeFeatures }: ForestParams,
  width: number | undefined,
): void {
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
}
