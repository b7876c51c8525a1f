import { expect, test } from 'vitest';
import { decodeModel } from '../../../src/ml/saved/model-file.ts';
import { checkStorable, fromPlain, toPlain } from '../../../src/ml/saved/plain.ts';
import { csv } from '../../support/files.ts';
import { readWhole } from '../../support/inline.ts';
import {
  fileOf,
  inlineFit,
  inlinePredict,
  libsvm,
  MIXED_COLUMNS,
  mean,
  mixedCsv,
  mixedRows,
} from '../../support/models.ts';
import { points } from '../../support/points.ts';

const ROWS = mixedRows(40, 2);
const fitted = (options = {}) =>
  inlineFit('linreg', fileOf(mixedCsv(150)), { test: fileOf(mixedCsv(40, 2)), scale: 'standard', ...options });

test.each([
  ['without the label', [MIXED_COLUMNS, ...ROWS].map((row) => row.slice(0, -1)), false],
  ['in another order', [MIXED_COLUMNS, ...ROWS].map((row) => row.toReversed()), true],
  ['with one more', [MIXED_COLUMNS, ...ROWS].map((row, i) => [i > 0 ? `id${i}` : 'id', ...row]), true],
  ['without a header', ROWS, true],
  ['without either', ROWS.map((row) => row.slice(0, -1)), false],
])('columns %s get the predictions of the run that fitted the model', async (_, rows, scored) => {
  const fit = await fitted();
  const found = await inlinePredict(fit, fileOf(csv(rows)));
  expect([found.predicted, found.metrics]).toEqual([fit.predicted, scored ? fit.metrics : {}]);
});

test.each(['arff', 'keel', 'parquet', 'set'])('so do the same rows as %s', async (format) => {
  const fit = await fitted();
  expect(
    (await inlinePredict(fit, await (await readWhole(fileOf(mixedCsv(40, 2)))).save(format))).text['predictions.csv'],
  ).toBe(fit.text['predictions.csv']);
});

test('a gap in a column that had none gets its training mean, and an unknown category is noted', async () => {
  const fit = await fitted();
  const b = mean(mixedRows(150).map((row) => row[1]));
  const { predicted, notes } = await inlinePredict(fit, fileOf(`a,b,c,colour\n1,,1000,mauve\n1,${b},1000,mauve\n`));
  expect([predicted[0], String(fit.model.predict({ a: 1, b: null, c: '1000', colour: 'mauve' }))]).toEqual([
    predicted[1],
    predicted[1],
  ]);
  expect(notes.join()).toMatch(/Filled 1 gap.*training lacks: "mauve"/);
});

test('one row with no header is not taken for one', async () => {
  const fit = await inlineFit('bayes', fileOf('sky,wind,play\nsun,low,yes\nrain,high,no\nsun,high,yes\nrain,low,no\n'));
  expect((await inlinePredict(fit, fileOf('rain,low\n'))).predicted).toEqual(['no']);
});

test('columns that were left out may be there or not, and ones read as categories are so again', async () => {
  const fit = await fitted({ ignore: ['c'], categorical: ['b'] });
  const without = csv([MIXED_COLUMNS, ...ROWS].map((row) => row.toSpliced(2, 1)));
  for (const text of [without, mixedCsv(40, 2)])
    expect((await inlinePredict(fit, fileOf(text))).predicted).toEqual(fit.predicted);
  expect(fit.model.features).toEqual(['a', 'b', 'colour']);
});

test.each([
  ['a,b,y\n1,2,0\n', /lacks the columns "c", "colour" of the training data of model.json/],
  ['1,2,3\n', /has 3 columns where the training data of model.json has 5/],
  ['a,b,c,colour\n1,2,3,red\n1,two,3,red\n', /Line 3 .*"two"/],
])('data that does not fit the model is refused (%#)', async (text, message) => {
  await expect(inlinePredict(await fitted(), fileOf(text))).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringMatching(message),
  });
});

const counts = (width) =>
  points('mostly zeros', 30, width, 3).map((row, i) => row.with(width - 1, i % 2).with(0, i % 3));
const CLASSES = Array.from({ length: 30 }, (_, i) => i % 2);

test.each([
  ['bayes', 8, {}],
  ['bayes', 2100, {}],
  ['bayes', 8, { ignore: ['c2'] }],
  ['knn', 8, {}],
  ['knn', 2100, { scale: 'none' }],
  ['forest', 2100, { trees: 3 }],
])('%s on %i sparse columns, with %o, takes LIBSVM of any length and CSV alike', async (name, width, options) => {
  const [features, sparse] = [counts(width), (text) => fileOf(text, 'data.libsvm')];
  const short = features.map((row) => row.with(width - 1, 0));
  const fit = await inlineFit(name, sparse(libsvm(features, CLASSES)), {
    ...options,
    test: sparse(libsvm(short, CLASSES)),
  });
  const longer = await inlinePredict(
    fit,
    sparse(
      libsvm(
        short.map((row) => [...row, 0, 9]),
        CLASSES,
      ),
    ),
  );
  const others = [sparse(libsvm(short, CLASSES)), fileOf(csv(short.map((row, i) => [...row, CLASSES[i]])))];
  for (const data of others)
    expect((await inlinePredict(fit, data)).text).toEqual({ 'predictions.csv': fit.text['predictions.csv'] });
  expect([longer.predicted, longer.notes]).toEqual([
    fit.predicted,
    [expect.stringContaining(`outside the indices 1 to ${width}`)],
  ]);
  expect(short.map((row) => fit.model.predict(options.ignore ? row.toSpliced(1, 1) : row))).toEqual(fit.predicted);
});

test('a model of a CSV file takes LIBSVM', async () => {
  const features = counts(8);
  const fit = await inlineFit('linreg', fileOf(csv(features.map((row, i) => [...row, i]))), { firstRow: 'data' });
  expect((await inlinePredict(fit, fileOf(libsvm(features, [...features.keys()]), 'data.libsvm'))).metrics).toEqual(
    fit.metrics,
  );
});

test.each([
  [[1, 2], /has 2 values, and model.json takes 4/],
  [{ a: 1, b: 2, colour: 'red' }, /lacks "c".*give null/],
  [[1, 'two', 3, 'red'], /"b" must be a number.*not "two"/],
  [[1, Number.POSITIVE_INFINITY, 3, 'red'], /"b" must be a number/],
  ['1,2,3,red', /A row is a list/],
])('the single row %o is refused', async (row, message) => {
  const { model } = await fitted();
  expect(() => model.predict(row)).toThrow(message);
});

test('a model says what it cannot do', async () => {
  const [{ model }, features] = [
    await fitted({ missing: 'drop' }),
    (await inlineFit('pca', { features: counts(3) })).model,
  ];
  expect(() => model.predict([1, null, 3, 'red'])).toThrow(/gap in "b".*--missing drop/);
  expect(() => model.probabilities([1, 2, 3, 'red'])).toThrow(/no probabilities/);
  expect(() => model.transform([1, 2, 3, 'red'])).toThrow(/call predict/);
  expect(() => features.predict([1, 2, 3])).toThrow(/call transform/);
});

test('a model file may be laid out anew, but a changed, cut, newer or other file is refused', async () => {
  const { text, opened } = await fitted();
  const good = text['model.json'];
  const read = (content) => () => ({ ...decodeModel(Buffer.from(content), 'm.json'), name: opened.name });
  expect(read(`\ufeff${JSON.stringify(JSON.parse(good), undefined, 4).replaceAll('\n', '\r\n')}`)()).toEqual(opened);
  expect(read(good.replace('"lambda":0', '"lambda":1'))).toThrow(/m.json is damaged or has been edited/);
  expect(read(good.slice(0, -40))).toThrow(/m.json is damaged or cut short/);
  expect(read(good.replace('"formatVersion": 1', '"formatVersion": 2'))).toThrow(
    /format version 2, and this Mayfly reads up to 1; update/,
  );
  for (const other of ['', 'null', '[]', '7', 'a,b\n1,2\n', '{"formatVersion": 1}'])
    expect(read(other)).toThrow(/m.json is not a Mayfly model/);
});

test('typed arrays and numbers that JSON lacks come back as they were, and other objects are refused', () => {
  const value = {
    a: Float64Array.of(0.1, Number.NaN, Number.NEGATIVE_INFINITY),
    b: [Int32Array.of(-1), Uint8Array.of(255), null],
    c: Number.POSITIVE_INFINITY,
  };
  expect(fromPlain(JSON.parse(JSON.stringify(toPlain(value))))).toEqual(value);
  expect(() => checkStorable({ deep: [value, new Map()] }, 'It')).toThrow(/It holds a Map/);
});

test("kNN's sparse rows are carried in partitions of bounded entries, whatever the tasks", async () => {
  const features = points('few distinct values', 2200, 250, 1);
  const [data, test] = [features, features.slice(0, 9)].map((rows) =>
    fileOf(
      libsvm(
        rows,
        rows.map(([first]) => first),
      ),
      'data.libsvm',
    ),
  );
  const [one, two] = [
    await inlineFit('knn', data, { test, workers: 1 }),
    await inlineFit('knn', data, { test, rangeBytes: 300_000 }),
  ];
  const rows = one.opened.steps[0].model.partitions.map((each) => each.rows);
  expect([rows.length, rows[0] + rows[1], two.text['model.json'] === one.text['model.json']]).toEqual([3, 2048, true]);
  expect((await inlinePredict(one, test)).predicted).toEqual(one.predicted);
});

test('true and false match a category in any case, and a sparse row is not taken under wrong names', async () => {
  const fit = await inlineFit('bayes', fileOf('windy,play\nTRUE,no\nFALSE,yes\nTRUE,no\nFALSE,yes\nFALSE,yes\n'));
  expect([
    fit.model.predict({ windy: true }),
    (await inlinePredict(fit, fileOf('windy,play\nTrue,no\n'))).predicted,
  ]).toEqual(['no', ['no']]);
  const { model } = await inlineFit('bayes', fileOf('0 1:1\n1 2:1\n', 'data.libsvm'));
  expect(model.predict({ c2: 1, c99: 1, id: 7 })).toBe('1');
  for (const row of [{ 2: 1, c1: 0 }, { two: 1 }])
    expect(() => model.predict(row)).toThrow(/has no feature .*name them as in "c1", "c2"/);
});
