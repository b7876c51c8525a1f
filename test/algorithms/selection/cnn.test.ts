import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { inlineKnn, inlineSelection } from '../../support/inline.ts';
import { cnnReference, labelled, scaledRows, someData, someDivision } from '../../support/selection.ts';

test("it keeps the rows that Hart's rule does", () =>
  fc.assert(
    fc.asyncProperty(someData(150), fc.constantFrom('minmax', 'none'), someDivision, async (data, scale, division) => {
      const { selected } = await inlineSelection('cnn', data, { scale, ...division });
      expect(selected).toEqual(cnnReference(scaledRows(data.features, scale), data.labels));
    }),
    { numRuns: 60 },
  ));

test('1-NN on the kept rows gets every training row right', async () => {
  const data = labelled('continuous', 3000, 5, 2);
  const { selected } = await inlineSelection('cnn', data, { scale: 'none' });
  const kept = { features: selected.map((row) => data.features[row]), labels: selected.map((row) => data.labels[row]) };
  expect((await inlineKnn(kept, { test: data, k: 1, scale: 'none' })).metrics.accuracy).toBe(1);
  expect(selected.length).toBeLessThan(2000);
});

test('equal rows of different classes end it, and each that differs from the first is kept', async () => {
  const data = { features: [[1], [1], [1], [1], [1]], labels: ['a', 'b', 'a', 'b', 'c'] };
  expect((await inlineSelection('cnn', data)).selected).toEqual([0, 1, 3, 4]);
});

test('distances that are equal once rooted tie, as they do in kNN', async () => {
  const features = [
    [1, 2 ** -26],
    [-1, 0],
    [0, 0],
  ];
  expect([1 + 2 ** -52 > 1, Math.sqrt(1 + 2 ** -52)]).toEqual([true, 1]);
  expect((await inlineSelection('cnn', { features, labels: ['a', 'b', 'a'] }, { scale: 'none' })).selected).toEqual([
    0, 1,
  ]);
});

test('data that does not fit is refused before any selecting, with a pointer to demo-is', async () => {
  const started = [];
  const attempt = ({ invocation }, run) => started.push(invocation.name) && run();
  await expect(
    inlineSelection('cnn', labelled('continuous', 20_000, 9, 1), { memory: 4, attempt }),
  ).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringMatching(/20,000 rows of 9 columns need \d+ MB.*use mayfly demo-is/),
  });
  expect(new Set(started)).toEqual(new Set(['survey']));
});

test('a task that runs out of time points to demo-is too', async () => {
  const attempt = ({ invocation }, run) =>
    invocation.name === 'cnn' ? { failure: { cause: 'time', message: '' } } : run();
  await expect(inlineSelection('cnn', labelled('continuous', 20, 2, 1), { attempt })).rejects.toThrow(
    /ran out of time.*use mayfly demo-is/,
  );
});
