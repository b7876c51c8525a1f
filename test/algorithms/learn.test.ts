import { expect, test, vi } from 'vitest';
import { bothOf, mostLikely } from '../../src/ml/apply/batch.ts';
import { fileOf, inlineFit, mixedCsv } from '../support/models.ts';

test.each([
  ['linreg', { folds: 3 }, /moments-map|predict/],
  ['forest', { trees: 6, maxDepth: 4 }, /sample-map|trees|predict/],
  ['forest', { trees: 6, maxDepth: 3, grow: 'levels', reducers: 4, workers: 1 }, /count/],
])('%s with %o writes the same when its tasks run out of memory and are split', async (name, options, names) => {
  const data = fileOf(mixedCsv(300));
  const attempt = ({ invocation }, run) =>
    names.test(invocation.name) && /\d$/.test(invocation.taskId)
      ? { failure: { cause: 'memory', message: 'none left' } }
      : run();
  const split = await inlineFit(name, data, { ...options, attempt, maps: 2 });
  expect([split.events.some(({ type }) => type === 'task-split'), split.text]).toEqual([
    true,
    (await inlineFit(name, data, options)).text,
  ]);
});

test('a batch is scored once for both its predictions and its probabilities', () => {
  const batch = { rows: Float64Array.of(0, 1) };
  const scores = vi.fn(() => Float64Array.of(1, 3, 2, 0));
  const shared = {
    scores: { of: scores, toPredictions: (own) => mostLikely(own, 2), toProbabilities: (own) => own.fill(0.5) },
  };
  expect(bothOf(shared, {}, batch, 2)).toEqual({
    predicted: Float64Array.of(1, 0),
    probabilities: Float64Array.of(0.5, 0.5, 0.5, 0.5),
  });
  expect(scores).toHaveBeenCalledTimes(1);
  expect(bothOf({ probabilities: scores }, {}, batch, 2).predicted).toEqual(Float64Array.of(1, 0));
  expect(scores).toHaveBeenCalledTimes(2);
});
