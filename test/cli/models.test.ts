import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bayes, forest, knn, linreg, loadModel, pca, predict, resume } from '../../src/index.ts';
import { mayfly, mayflyJson, node, ROOT } from '../support/command.ts';
import { contents, csv, scratch } from '../support/files.ts';
import { mixedCsv } from '../support/models.ts';
import { points } from '../support/points.ts';

test.each([
  ['linreg data.csv', /scored on its own training rows.*\(intercept\).*colour=red .*RMSE.*MAE.*R²/s],
  [
    'pca data.csv --label y --no-center --components 3',
    /^pca: 60 rows of 4 features\n.*pc3 +[\d.]+ +[\d.]+% +[\d.]+%.*transformed.csv, model.json/s,
  ],
  ['bayes data.csv --folds 3 --probabilities', /in 3 folds.*gaussian naive Bayes.*By fold.*probabilities.csv/s],
  ['forest data.csv --holdout 0.5 --trees 5', /tested on 30 rows.*importance\na .*5 trees with.*Accuracy/s],
  ['forest data.csv --unsupervised --trees 5', /^forest: 60 rows of 5 features\n.*importance/s],
])('mayfly %s prints its model', async (line, text) => {
  const { status, stdout } = await mayfly(scratch({ 'data.csv': mixedCsv(60) }), line);
  expect([status, stdout]).toEqual([0, expect.stringMatching(text)]);
});

test("predict keeps the model's rule on gaps, never replaces the model, and can be priced", async () => {
  const folder = scratch({ 'data.csv': mixedCsv(60), 'new.csv': 'a,b,c,colour\n1,2,1000,red\n,2,1000,red\n' });
  await mayflyJson(folder, 'bayes data.csv --missing drop --out fit');
  expect((await mayfly(folder, 'predict fit new.csv')).stdout).toMatch(/Predicted 1 row, with no labels/);
  expect((await mayflyJson(folder, 'predict fit/model.json new.csv --missing fill')).data.testRows).toBe(2);
  const before = contents(join(folder, 'fit'));
  const refused = await mayfly(folder, 'predict fit/model.json new.csv --out fit');
  expect([refused.status, refused.stderr, contents(join(folder, 'fit'))]).toEqual([
    2,
    expect.stringMatching(/fit holds a fitted model.json/),
    before,
  ]);
  expect((await mayflyJson(folder, 'predict fit new.csv --dry-run')).waves.map(({ name }) => name)).toEqual([
    'parse',
    'survey',
    'bayes-predict',
  ]);
  expect((await mayfly(folder, 'predict new.csv fit/model.json')).stderr).toMatch(/new.csv is not a Mayfly model/);
});

test('a stopped predict is resumed, unless its model has changed', async () => {
  const folder = scratch({ 'data.csv': mixedCsv(60) });
  const [data, store, out, again] = ['data.csv', 'store', 'fit', 'again'].map((name) => join(folder, name));
  const { metrics } = await linreg(data, { out });
  for (const runId of ['one', 'two']) {
    const stop = new AbortController();
    const hooks = { signal: stop.signal, onEvent: ({ type }) => type === 'task-end' && stop.abort() };
    await expect(predict(out, data, { store, runId, out: again, ...hooks })).rejects.toMatchObject({ runId });
  }
  expect((await resume('one', { store })).metrics).toEqual(metrics);
  await linreg(data, { out, lambda: 12_345 });
  await expect(resume('two', { store })).rejects.toThrow(/model.json has changed since the run began/);
});

test('a large kNN model keeps its rows in a file beside it, and misses them clearly', async () => {
  const rows = points('continuous', 30_000, 20, 1).map((row) => [...row, Number(row[0] > 0)]);
  const folder = scratch({ 'data.csv': csv(rows), 'test.csv': csv(rows.slice(0, 30).map((row) => row.with(1, 0))) });
  const [data, test, out] = ['data.csv', 'test.csv', 'fit'].map((name) => join(folder, name));
  const { predictions, model } = await knn(data, { test, weights: 'distance' });
  expect((await knn(data, { test, weights: 'distance', out })).outputs).toEqual([
    'predictions.csv',
    'model.json',
    'model.rows',
    'report.html',
  ]);
  await model.save(join(folder, 'copy.json'));
  for (const source of [out, model, join(folder, 'copy.json')])
    expect((await predict(source, test)).predictions).toEqual(predictions);
  expect((await loadModel(out)).predict(rows[3].slice(0, -1).with(1, 0))).toBe(predictions[3].predicted);

  const carried = join(out, 'model.rows');
  writeFileSync(carried, readFileSync(carried).with(99_999, 1).with(100_000, 2));
  await expect(predict(out, test)).rejects.toThrow(/model.rows is damaged, or holds the rows of another model/);
  copyFileSync(test, carried);
  await expect(loadModel(out)).rejects.toThrow(/is damaged, or holds the rows of another model/);
  rmSync(carried);
  await expect(loadModel(out)).rejects.toThrow(/keeps its training rows in model.rows, which is not beside it/);
  expect((await knn(data, { test, out, saveModel: 'never' })).outputs).toEqual(['predictions.csv', 'report.html']);
});

test.each([
  ['in a file', 30_000, ['parse', 'survey', 'knn-load', 'knn-map', 'knn-reduce']],
  ['inside it', 300, ['parse', 'survey', 'knn-map', 'knn-reduce']],
])("a dry run of predict has the run's waves, for a kNN model with its rows %s", async (_, count, names) => {
  const rows = points('continuous', count, 20, 1).map((row) => [...row, Number(row[0] > 0)]);
  const folder = scratch({ 'data.csv': csv(rows), 'new.csv': csv(rows.slice(0, 30)) });
  await mayflyJson(folder, 'knn data.csv --test new.csv --out fit');
  const line = 'predict fit new.csv --workers 2';
  const [planned, done] = [await mayflyJson(folder, `${line} --dry-run`), await mayflyJson(folder, line)];
  const waves = ({ waves }) => waves.map(({ name, tasks, writes }) => [name, tasks, writes]);
  expect([planned.waves.map(({ name }) => name), waves(planned)]).toEqual([names, waves(done)]);
});

test('without out, the library returns rows and a model, with labels as they were given', async () => {
  const data = {
    features: [
      [0, 1],
      [1, 1],
      [8, 2],
      [9, 4],
    ],
    labels: [false, false, true, true],
    columns: ['x', 'z'],
  };
  const classified = await bayes(data, { probabilities: true });
  expect([classified.predictions[3], classified.probabilities[3], classified.model.classes]).toEqual([
    { row: 3, predicted: true, actual: true },
    { row: 3, values: [0, 1] },
    ['false', 'true'],
  ]);
  const regressed = await forest({ ...data, labels: [2, 2, 2, 2] }, { task: 'regress', trees: 3 });
  expect([regressed.predictions[0].predicted, regressed.model.predict({ z: 0, x: 0 })]).toEqual([2, 2]);
  const { transformed, model } = await pca(data, { components: 1 });
  expect((await predict(model, { features: [[4, 9]], columns: ['z', 'x'] })).transformed).toEqual([
    { ...transformed[3], row: 0 },
  ]);
  await expect(predict(model, data, { label: 'x' })).rejects.toThrow(/predict takes no --label/);
});

test('a program predicts a row with threads and writing forbidden', async () => {
  const folder = scratch({ 'data.csv': mixedCsv(60) });
  await mayflyJson(folder, 'knn data.csv -k 1 --out fit');
  const program = `const { loadModel } = await import(${JSON.stringify(join(ROOT, 'dist/index.js'))});
    console.log((await loadModel('fit/model.json')).predict({ a: 9.9, b: 0, c: 1000.5, colour: 'red' }));`;
  const { stdout, stderr } = await node(folder, [
    '--permission',
    '--allow-fs-read=*',
    '--input-type=module',
    '-e',
    program,
  ]);
  expect([stdout, stderr]).toEqual(['1\n', '']);
});

test("another program's model.json in the output folder is left alone", async () => {
  const folder = scratch({ 'data.csv': mixedCsv(60), 'out/model.json': '{"layers": 3}' });
  const { outputs, notes } = await mayflyJson(folder, 'knn data.csv --out out');
  expect([outputs, notes.at(-1), contents(folder)['out/model.json']]).toEqual([
    ['predictions.csv', 'mayfly-model.json', 'report.html'],
    expect.stringMatching(/not Mayfly's/),
    '{"layers": 3}',
  ]);
});
