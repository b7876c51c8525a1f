/** Runs of release 0.1.0: their commands give the same answers today, and their models still apply. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { loadModel, predict } from '../../src/index.ts';
import { mayflyJson } from '../support/command.ts';
import { contents } from '../support/files.ts';
import { lostFields, RUNS, STORED, storedCopy, storedJson, storedText } from '../support/format-1.ts';

const tablesIn = (folder: string) =>
  Object.fromEntries(Object.entries(contents(folder)).filter(([name]) => name.endsWith('.csv')));

test.each(Object.entries(RUNS))(
  '%s gives the same rows and measures, and loses no field of result.json',
  async (name, line) => {
    const [folder, before] = [storedCopy(), storedJson(`runs/${name}/result.json`)];
    const now = await mayflyJson(folder, `${line} --workers 1 --out again`);
    const { formatVersion, algorithm, params, inputs, data, metrics, outputs } = before;
    expect(now).toMatchObject({ formatVersion, algorithm, params, inputs, data, metrics });
    expect(now.outputs).toEqual(expect.arrayContaining(outputs));
    expect(lostFields(before, now)).toEqual([]);
    expect(tablesIn(join(folder, 'again'))).toMatchObject(tablesIn(join(STORED, 'runs', name)));
  },
);

test.each([
  ['knn', 'test.csv', 'predictions.csv'],
  ['linreg', 'test.csv', 'predictions.csv'],
  ['forest', 'test.csv', 'predictions.csv'],
  ['kmeans', 'test.csv', 'predictions.csv'],
  ['pca', 'test.csv', 'transformed.csv'],
  ['pipeline', 'test.csv', 'predictions.csv'],
  ['logs', 'logs.csv', 'predictions.csv'],
])('the model of %s answers for %s as its run did', async (name, data, file) => {
  const folder = storedCopy();
  await predict(join(folder, 'runs', name), join(folder, 'data', data), { out: join(folder, 'again'), workers: 1 });
  expect(contents(join(folder, 'again'))[file]).toBe(storedText(`runs/${name}/${file}`));
});

test('a kNN model finds its rows in model.rows', async () => {
  // Rows lie apart only past 4 MB. All but the last few of these are π in each column, so they pack to almost nothing.
  const folder = join(storedCopy(), 'rows-apart');
  writeFileSync(join(folder, 'model.rows'), gunzipSync(readFileSync(join(folder, 'model.rows.gz'))));
  const rows = [Array(8).fill(3), [3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5]];
  const model = await loadModel(folder);
  const { predictions } = await predict(folder, { features: rows }, { workers: 1 });
  expect(rows.map((row) => model.predict(row))).toEqual(['near', 'far']);
  expect(predictions.map(({ predicted }) => predicted)).toEqual(['near', 'far']);
});
