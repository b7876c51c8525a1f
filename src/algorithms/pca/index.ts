/** Principal components: the eigenvectors of the covariance. */

import { z } from 'zod';
import { concatenate } from '../../core/data/batch.ts';
import { inputError, OptionError } from '../../core/errors.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { stagesOf } from '../../dataflow/tree-reduce.ts';
import type { Projection } from '../../kernels/algebra.ts';
import { project } from '../../kernels/algebra.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Transformer } from '../../ml/estimator.ts';
import { dot, eigenpairs } from '../../ml/linear/decompose.ts';
import { checkGramWidth, meansOf, moments, productAt, sumMoments } from '../../ml/linear/moments.ts';
import type { TrainingData } from '../../ml/rows/training.ts';
import { byName, coordinateNames } from '../../ml/rows/training.ts';
import type { PcaSummary } from './summary.ts';
import { describeComponents } from './summary.ts';

export const pcaParams = z.object({
  components: z.int().min(1).optional().describe('how many to keep (default: 2, unless --variance)'),
  variance: z
    .number()
    .gt(0)
    .max(1)
    .optional()
    .meta({ placeholder: 'share', description: 'keep the fewest components that explain this share of the variance' }),
  center: z.boolean().default(true).describe('project the rows without subtracting the mean, as Spark does'),
});

type PcaParams = z.output<typeof pcaParams>;

interface PcaModel extends Projection {
  /** Along each component, and of all the columns, over n − 1. */
  readonly variances: Float64Array;
  readonly totalVariance: number;
  /**
   * The value of each of the last components, which have no variance. One within `noise` of it is set to it, or else
   * a later step would scale the rounding error up and fit it.
   */
  readonly levels: Float64Array;
  readonly noise: number;
}

const DEFAULT_COMPONENTS = 2;
/** Shares of the variance, and entries of a component, that differ by less are equal but for rounding. */
const ROUNDING = 1e-12;

function componentCount({ components, variance }: PcaParams, width: number | undefined): number | undefined {
  return variance ? undefined : (components ?? (width && Math.min(DEFAULT_COMPONENTS, width)));
}

function fewestExplaining(share: number, variances: readonly number[]): number {
  const wanted = (share - ROUNDING) * sum(variances);
  let count = 1;
  for (let explained = variances[0]; explained < wanted; count++) explained += variances[count];
  return count;
}

/** With its largest entry, or the first of the largest, positive. */
function oriented(vector: Float64Array): Float64Array {
  const size = largest(vector.map(Math.abs));
  const sign = Math.sign(vector.find((entry) => Math.abs(entry) >= size - ROUNDING) ?? 1);
  return vector.map((entry) => sign * entry || 0);
}

function summarise({ directions, variances, totalVariance }: PcaModel, data: TrainingData): PcaSummary {
  const columns = coordinateNames(data);
  const components = Array.from(variances, (_, i) => [...directions.subarray(i * data.width, (i + 1) * data.width)]);
  return {
    explainedVariance: [...variances],
    explainedVarianceRatio: [...variances].map((variance) => variance / totalVariance),
    components,
    columns,
    loadings: byName(
      columns,
      columns.map((_, column) => components.map((component) => component[column])),
    ),
  };
}

export const pca: Transformer<typeof pcaParams, PcaModel, PcaSummary> = {
  kind: 'transformer',
  name: 'pca',
  description: 'principal components: explained variance, loadings and the projected rows',
  params: pcaParams,
  stages: stagesOf(moments),
  streams: true,

  check({ components, variance }, width) {
    if (components && variance) throw inputError('--components and --variance both say how many to keep; choose one.');
    checkGramWidth('pca', width);
    if (components && width && components > width)
      throw new OptionError(
        ['components'],
        `--components is ${grouped(components)}, but there ${width === 1 ? 'is' : 'are'} only ${counted(width, 'column')}; pass ${width} or less.`,
      );
  },

  async fit(flow, data, params) {
    const { name, rows, width } = data;
    if (rows < Math.max(2, params.components ?? 0))
      throw inputError(
        `${name} has ${counted(rows, 'row')}, too few for ${counted(params.components ?? 1, 'component')}; ${rows < 2 ? 'a variance takes two' : `pass --components ${rows} or less`}.`,
      );
    const scatter = await sumMoments(flow, 'pca', data, false);
    const covariance = (i: number, j: number): number => productAt(scatter, i, j) / (rows - 1);
    const totalVariance = sum(Array.from({ length: width }, (_, i) => covariance(i, i)));
    if (totalVariance === 0)
      throw inputError(`Every column of ${name} is constant, so it has no principal components.`);

    const pairs = await eigenpairs(width, (i, j) => covariance(i, j) / totalVariance);
    const shares = pairs.map(({ value }) => Math.max(0, value));
    const count = componentCount(params, width) ?? fewestExplaining(params.variance ?? 1, shares);
    const real = shares.filter((share) => share > width * Number.EPSILON).length;
    if (count > real)
      flow.note(
        `Warning: past pc${real} the variance is within rounding of 0, so those components' directions mean nothing.`,
      );
    const [means, kept] = [meansOf(scatter), pairs.slice(0, count).map(({ vector }) => oriented(vector))];
    const model = {
      centre: params.center ? means : new Float64Array(width),
      directions: concatenate(kept),
      levels: Float64Array.from(kept.slice(real), (direction) => (params.center ? 0 : dot(direction, means))),
      noise: 1e-9 * Math.sqrt(totalVariance) + 1e-13 * Math.sqrt(dot(means, means)),
      variances: Float64Array.from(shares.slice(0, count), (share) => share * totalVariance),
      totalVariance,
    };
    return { model, summary: () => summarise(model, data) };
  },

  outputs: ({ variances }) => Array.from(variances, (_, i) => `pc${i + 1}`),
  outputWidth: componentCount,

  transform(model, batch) {
    const [values, { levels, noise, variances }] = [project(batch, model), model];
    for (const [i, level] of levels.entries())
      for (let at = variances.length - levels.length + i; at < values.length; at += variances.length)
        if (Math.abs(values[at] - level) <= noise) values[at] = level;
    return values;
  },

  cost({ width }, params) {
    const cells = width * (componentCount(params, width) ?? width);
    return { secondsPerRow: (cells + 2 * width) / PER_SECOND.products, bytes: 8 * (cells + width) };
  },

  describe: describeComponents,
};
