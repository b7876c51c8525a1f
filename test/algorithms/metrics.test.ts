import { expect, test } from 'vitest';
import { inlineKnn } from '../support/inline.ts';

/** Arranges for exactly these predictions: each test row lies on its own training row. */
function scored(predicted, actual, options = {}) {
  const features = predicted.map((_, row) => [row]);
  return inlineKnn(
    { features, labels: predicted },
    { test: { features, labels: actual }, k: 1, reducers: 3, ...options },
  );
}

test("classification metrics equal scikit-learn's", async () => {
  const { metrics } = await scored([...'aabbbcacba'], [...'aaabbbcccc']);
  expect(metrics).toMatchObject({
    rows: 10,
    correct: 5,
    accuracy: 0.5,
    kappa: expect.closeTo(0.2647058823529411, 14),
    macroF1: expect.closeTo(0.492063492063492, 14),
    classes: ['a', 'b', 'c'],
    confusion: [
      [2, 1, 0],
      [0, 2, 1],
      [2, 1, 1],
    ],
  });
  expect(metrics.perClass[2]).toEqual({ label: 'c', support: 4, precision: 0.5, recall: 0.25, f1: 1 / 3 });
});

test("regression metrics equal scikit-learn's", async () => {
  const { metrics } = await scored([1.5, 2, 2, 7], [1, 3, 2, 10], { task: 'regress' });
  expect(metrics).toEqual({
    rows: 4,
    rmse: expect.closeTo(1.6007810593582121, 14),
    mae: 1.125,
    r2: expect.closeTo(0.795, 14),
  });
});

test('rows without a label are predicted and not scored', async () => {
  expect((await scored([...'abb'], ['a', null, 'a'])).metrics).toMatchObject({ rows: 2, correct: 1 });
  const { metrics, text } = await scored([...'ab'], undefined);
  expect([metrics, text['predictions.csv']]).toEqual([{}, 'row,predicted,actual\n0,a,\n1,b,\n']);
});

test('a number spelled another way is the same class, and a new label draws a warning', async () => {
  const { metrics, notes } = await scored(['1', '2', '10'], ['1.0', '+2', 'ten']);
  expect(metrics).toMatchObject({ correct: 2, classes: ['1', '2', '10', 'ten'] });
  expect(notes.join('\n')).toMatch(
    /count as one class[\s\S]*Warning: labels that training never has \("ten"\) make 1 test row/,
  );
});

test('the folds add up to the whole', async () => {
  const features = [...Array(50).keys()].map((row) => [(row * 37) % 50]);
  const { metrics, predicted } = await inlineKnn(
    { features, labels: features.map((_, row) => row % 3) },
    { reducers: 4 },
  );
  expect(metrics.perFold.map(({ rows }) => rows)).toEqual([10, 10, 10, 10, 10]);
  expect(metrics.perFold.reduce((total, { correct }) => total + correct, 0)).toBe(metrics.correct);
  expect(metrics.correct).toBe(predicted.filter((label, row) => label === String(row % 3)).length);
});
