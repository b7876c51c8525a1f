/** Least squares by the normal equations: the w and b that minimise ‖y − Xw − b‖² + λ‖w‖². */

import * as z from 'zod';
import type { Run } from '../../core/engine/task.ts';
import { firstRows } from '../../core/jobs/views.ts';
import { sum } from '../../core/math/numbers.ts';
import { counted, listed } from '../../core/text/wording.ts';
import { stagesOf } from '../../dataflow/tree-reduce.ts';
import { type Projection, project } from '../../kernels/algebra.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { isUnchanged, scalersOf } from '../../ml/encoding/encoder.ts';
import type { Predictor } from '../../ml/estimator.ts';
import { coefficientsView } from '../../ml/evaluate/views.ts';
import { type Solution, solveSymmetric } from '../../ml/linear/decompose.ts';
import { checkGramWidth, meansOf, moments, productAt, sumMoments } from '../../ml/linear/moments.ts';
import { byName, coordinateNames, type TrainingData } from '../../ml/rows/training.ts';

export const linregParams = z.object({
  lambda: z.number().min(0).max(1e100).default(0).describe('L2 penalty on the coefficients, but not on the intercept'),
});

/** It predicts `mean` at the centre of the training rows, which keeps the digits that a large intercept would cancel. */
interface LinearModel extends Projection {
  readonly mean: number;
}

export interface Equation {
  readonly intercept: number;
  /** A category's is under `column=category`. */
  readonly coefficients: Readonly<Record<string, number>>;
}

export interface LinregSummary extends Equation {
  /** Where the columns were scaled: the same model for them as they were. */
  readonly unscaled?: Equation;
}

function noteDependence(
  run: Run,
  data: TrainingData,
  constant: readonly number[],
  { nullity, undetermined }: Solution,
): void {
  const owners = data.columns().flatMap((column) => column.categories?.map(() => column) ?? column);
  const names = coordinateNames(data);
  if (constant.length > 0)
    run.note(`Constant in the training rows, so with the coefficient 0: ${listed(constant.map((i) => names[i]))}.`);
  if (nullity === 0) return;
  if (data.rows <= data.width - constant.length) {
    run.note(
      `Warning: ${counted(data.rows, 'row')} cannot settle ${counted(data.width, 'coefficient')} and an intercept; ` +
        'this is the exact fit of least norm, and a --lambda would likely predict better.',
    );
    return;
  }
  const involved = [...new Set(undetermined.map((i) => owners[i]))];
  const how = involved.every(({ categories }) => categories)
    ? 'as one-hot coding always makes them'
    : 'or agree to about seven digits';
  run.note(
    `Some columns are collinear, ${how} (${listed(involved.map(({ name }) => name))}); of the equally good solutions, this is the one of least norm.`,
  );
}

function summarise({ centre, directions: weights, mean }: LinearModel, data: TrainingData): LinregSummary {
  const names = coordinateNames(data);
  const equation = (at: Float64Array, slopes: Float64Array): Equation => ({
    intercept: mean - sum(slopes.map((slope, i) => slope * at[i])),
    coefficients: byName(names, slopes),
  });
  const scalers = scalersOf(data.encoder);
  if (scalers.every((scaler, i) => isUnchanged(scaler) || weights[i] === 0)) return equation(centre, weights);
  const unscaled = equation(
    centre.map((value, i) => (weights[i] === 0 ? 0 : value * scalers[i].span + scalers[i].shift + scalers[i].origin)),
    weights.map((weight, i) => weight / scalers[i].span),
  );
  return { ...equation(centre, weights), unscaled };
}

export const linreg: Predictor<typeof linregParams, LinearModel, LinregSummary> = {
  kind: 'predictor',
  name: 'linreg',
  description: 'linear regression by least squares, with or without a ridge penalty',
  params: linregParams,
  label: 'numeric',
  stages: stagesOf(moments),
  streams: true,
  check: (_, width) => checkGramWidth('linreg', width),

  async fit(flow, data, { lambda }) {
    const { width } = data;
    const scatter = await sumMoments(flow, 'linreg', data, true);
    const columns = Array.from({ length: width }, (_, i) => i);
    const solution = await solveSymmetric(
      (i, j) => productAt(scatter, i, j) + (i === j ? lambda : 0),
      columns.map((i) => productAt(scatter, width, i)),
    );
    noteDependence(
      flow,
      data,
      columns.filter((i) => productAt(scatter, i, i) === 0),
      solution,
    );
    const means = meansOf(scatter);
    const model = { centre: means.slice(0, width), directions: solution.x, mean: means[width] };
    return { model, summary: () => summarise(model, data) };
  },

  predict: (model, batch) => project(batch, model).map((offset) => model.mean + offset),

  cost: ({ width }) => ({ secondsPerRow: (4 * width) / PER_SECOND.products, bytes: 16 * width }),

  describe({ intercept, coefficients, unscaled }) {
    const entries = Object.entries(coefficients);
    const columns = ['coefficient', ...(unscaled ? ['unscaled'] : [])].map((title) => ({
      title,
      format: 'figure' as const,
    }));
    const table = firstRows(
      [{ title: 'Column' }, ...columns],
      [['(intercept)', intercept] as const, ...entries],
      'term',
      ([name, value], i) =>
        unscaled ? [name, value, i === 0 ? unscaled.intercept : unscaled.coefficients[name]] : [name, value],
    );
    return { views: [{ ...coefficientsView(entries, intercept), table }] };
  },
};
