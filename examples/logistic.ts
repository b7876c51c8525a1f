/** Logistic regression for two classes, by Newton steps. Run it with: mayfly logistic DATA --plugin examples/logistic.ts */
import type { Batch } from 'mayfly-ml';
import { coordinateNames, defineAlgorithm, definePass, inputError, mapReduce, solveSymmetric } from 'mayfly-ml';
import * as z from 'zod';

const plus = (a: Float64Array, b: Float64Array) => a.map((value, i) => value + b[i]);

/** The probability of the second class. The last weight is the intercept. */
function chance(weights: Float64Array, { values, width }: Batch, row: number): number {
  let score = weights[width];
  for (let i = 0; i < width; i++) score += weights[i] * values[row * width + i];
  return 1 / (1 + Math.exp(-score));
}

/** The gradient Σ (p − y) x of the loss, and the lower triangle of its Hessian Σ p (1 − p) x xᵀ. */
const newton = definePass({
  name: 'newton',
  map(batch, weights: Float64Array) {
    const size = weights.length;
    const x = new Float64Array(size).fill(1);
    const [gradient, hessian] = [size, size * size].map((length) => new Float64Array(length));
    for (const [row, y] of batch.targets.entries()) {
      const p = chance(weights, batch, row);
      x.set(batch.values.subarray(row * batch.width, (row + 1) * batch.width));
      for (let i = 0; i < size; i++) {
        gradient[i] += (p - y) * x[i];
        for (let j = 0; j <= i; j++) hessian[i * size + j] += p * (1 - p) * x[i] * x[j];
      }
    }
    return { gradient, hessian };
  },
  merge: (a, b) => ({ gradient: plus(a.gradient, b.gradient), hessian: plus(a.hessian, b.hessian) }),
});

export default defineAlgorithm({
  name: 'logistic',
  description: 'logistic regression for two classes, by Newton steps',
  params: z.object({
    lambda: z.number().gt(0).default(1).describe('L2 penalty on the coefficients'),
    maxSteps: z.int().min(1).default(30).describe('Newton steps, at most'),
  }),
  label: 'nominal',
  passes: [newton],

  async fit(run, data, { lambda, maxSteps }) {
    if (data.classes?.length !== 2) throw inputError(`logistic needs two classes in ${data.name}; check --label.`);
    const size = data.width + 1;
    const penalty = (i: number): number => (i < data.width ? lambda : 0);
    let weights = new Float64Array(size);
    for (let step = 0; step < maxSteps; step++) {
      const { gradient, hessian } = await mapReduce(run, newton, data, weights);
      const slope = gradient.map((value, i) => value + penalty(i) * weights[i]);
      const { x: move } = await solveSymmetric((i, j) => hessian[i * size + j] + (i === j ? penalty(i) : 0), slope);
      weights = weights.map((weight, i) => weight - move[i]);
      // Twice what the step was expected to take off the loss.
      if (move.reduce((total, value, i) => total + value * slope[i], 0) < 1e-12 * data.rows) return weights;
    }
    run.note('Warning: logistic did not converge; raise --max-steps or --lambda.');
    return weights;
  },

  probabilities: (weights, batch) =>
    [...batch.rows.keys()].map((row) => chance(weights, batch, row)).flatMap((p) => [1 - p, p]),
  summary: (weights, data) => ({
    intercept: weights[data.width],
    coefficients: Object.fromEntries(coordinateNames(data).map((name, i) => [name, weights[i]])),
  }),
});
