import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { sparseRows } from '../../support/clusters.ts';
import { inlineKnn } from '../../support/inline.ts';
import { fileOf, inlineFit, libsvm } from '../../support/models.ts';

const labelsOf = (rows) => rows.map((_, i) => i % 3);
const fileFor = (rows) => fileOf(libsvm(rows, labelsOf(rows)), 'data.libsvm');

test.each(['cosine', 'euclidean', 'manhattan'])(
  'without their zeros, rows have the very same %s neighbours',
  async (metric) => {
    await fc.assert(
      fc.asyncProperty(
        fc.nat(),
        fc.integer({ min: 1, max: 40 }),
        fc.constantFrom(1, 1e-3, 1e-170),
        async (seed, k, size) => {
          const sized = (rows) => rows.map((row) => row.map((value) => value * size));
          const train = sized([...sparseRows(50, seed), ...sparseRows(10, seed)]);
          const test = sized([...sparseRows(20, seed + 1), ...sparseRows(5, seed)]);
          const options = { k, metric, scale: 'none' };
          const sparse = await inlineKnn(fileFor(train), { ...options, test: fileFor(test), maps: 1 + (seed % 3) });
          const dense = await inlineKnn(
            { features: train, labels: labelsOf(train) },
            { ...options, test: { features: test, labels: labelsOf(test) } },
          );
          expect(sparse.text).toEqual(dense.text);
        },
      ),
      { numRuns: 3 },
    );
  },
);

test('rows of fifty million columns are searched in little memory, and a saved model searches its own', async () => {
  const data = fileOf('0 1:1 50000000:2\n1 2:1 7:3\n0 1:2 50000000:2\n1 2:2 7:1\n', 'wide.libsvm');
  const { predicted } = await inlineFit('knn', data, { test: data, k: 2, metric: 'cosine', scale: 'none', memory: 16 });
  expect(predicted).toEqual(['0', '1', '0', '1']);
  const rows = sparseRows(40);
  const { model } = await inlineFit('knn', fileFor(rows), { test: fileFor(rows), k: 1, scale: 'none' });
  expect(rows.map((row) => Number(model.predict(row)))).toEqual(labelsOf(rows));
});
