import { expect, test } from 'vitest';
import { cells } from '../../support/files.ts';
import { inlineSelection, splitsOf } from '../../support/inline.ts';
import { apart, fileOf, inlineFit, inlinePipeline, inlinePredict, mixedCsv } from '../../support/models.ts';
import { points } from '../../support/points.ts';

const features = points('continuous', 180, 5, 1).map((row) => row.map((value, i) => value * 3 ** i + row[0]));
const DATA = { features, labels: features.map(([a, b]) => (a + b / 3 > 0 ? 'up' : 'down')) };
const STEPS = [{ scale: 'standard' }, { pca: { components: 3 } }, { 'lsh-is': { width: 8, or: 1 } }, { knn: { k: 3 } }];
const rowsOf = ({ features, labels }, rows) => ({
  features: rows.map((row) => features[row]),
  labels: rows.map((row) => labels[row]),
});

/** The same steps as commands, each given what the last one wrote. */
async function byHand(train, test) {
  const options = { scale: 'standard', components: 3 };
  const [own, others] = [await inlineFit('pca', train, options), await inlineFit('pca', train, { ...options, test })];
  const projected = { features: own.transformed, labels: train.labels };
  const { selected } = await inlineSelection('lsh-is', projected, { width: 8, or: 1, scale: 'none' });
  const { predicted } = await inlineFit('knn', rowsOf(projected, selected), {
    k: 3,
    scale: 'none',
    test: { features: others.transformed },
  });
  return { predicted, selected };
}

test('a pipeline does what its steps do one after another, and so does its saved model', async () => {
  const [train, test] = [rowsOf(DATA, [...Array(130).keys()]), { features: features.slice(130) }];
  const [found, expected] = [
    await inlinePipeline(train, { steps: STEPS, test, maps: 3, rangeBytes: 1500 }),
    await byHand(train, test),
  ];
  expect([found.predicted, found.summary.steps[2].summary.kept]).toEqual([
    expected.predicted,
    expected.selected.length,
  ]);
  expect(expected.selected.length).toBeLessThan(100);
  expect((await inlinePredict(found, test)).predicted).toEqual(expected.predicted);
  expect(test.features.map((row) => found.model.predict(row))).toEqual(expected.predicted);
});

test('every step is fitted again inside each fold, and the saved model on all rows', async () => {
  const found = await inlinePipeline(DATA, { steps: STEPS, folds: 3 });
  for (const { train, test } of await splitsOf(DATA, { folds: 3 }))
    expect(test.map((row) => found.predicted[row])).toEqual(
      (await byHand(rowsOf(DATA, train), rowsOf(DATA, test))).predicted,
    );
  expect(found.text['model.json']).toBe((await inlinePipeline(DATA, { steps: STEPS, test: DATA })).text['model.json']);
  // The folds share their waves.
  expect(found.waves.filter((name) => /moments|pca|lsh-map/.test(name))).toEqual([
    'moments-map',
    'pca-store',
    'lsh-map',
  ]);
});

test.each([{}, { grid: { 'pca.components': [2, 3] }, folds: 3 }])(
  'held-out rows have no bearing on the model, with %o',
  async (search) => {
    const steps = [{ pca: { components: 3 } }, { scale: 'minmax' }, { forest: { trees: 3 } }];
    const [{ test }] = await splitsOf(DATA, { holdout: 0.3 });
    const wild = {
      ...DATA,
      features: features.map((row, i) => (test.includes(i) ? row.map((value) => 1e4 - 50 * value) : row)),
    };
    const [tame, changed] = [
      await inlinePipeline(DATA, { steps, holdout: 0.3, ...search }),
      await inlinePipeline(wild, { steps, holdout: 0.3, ...search }),
    ];
    expect([changed.text['model.json'], changed.summary]).toEqual([tame.text['model.json'], tame.summary]);
    expect([changed.predicted.length, changed.predicted.join() !== tame.predicted.join()]).toEqual([test.length, true]);
  },
);

test('a grid scores each point as its own cross-validation would, and refits the best', async () => {
  const grid = { 'knn.k': [1, 7], 'scale.method': ['none', 'standard'], 'pca.components': [1, 4] };
  const found = await inlinePipeline(DATA, { steps: STEPS.toSpliced(2, 1), grid, folds: 3 });
  const { points: tried, best } = found.summary.grid;
  const alone = [];
  for (const { params } of tried) {
    const steps = [
      { scale: params['scale.method'] },
      { pca: { components: params['pca.components'] } },
      { knn: { k: params['knn.k'] } },
    ];
    alone.push(await inlinePipeline(DATA, { steps, folds: 3 }));
  }
  const scores = alone.map(({ metrics }) => metrics.accuracy);
  expect([new Set(tried.map(({ params }) => JSON.stringify(params))).size, tried.map(({ score }) => score)]).toEqual([
    8,
    scores,
  ]);
  expect([best, found.text, found.metrics]).toEqual([
    scores.indexOf(Math.max(...scores)),
    alone[best].text,
    alone[best].metrics,
  ]);
  // Once for each scaling and count of components, whatever k, and once for the refit.
  expect([found.waves.filter((name) => name === 'pca-store').length, found.notes]).toEqual([
    5,
    [expect.stringMatching(/flatters/)],
  ]);
});

test.each([
  ['rmse', 1],
  ['mae', 1],
  ['r2', 1],
])('a grid by %s takes the best, wherever it stands', async (score, best) => {
  const data = { features, labels: features.map(([a, b]) => a - b) };
  const found = await inlinePipeline(data, {
    steps: ['linreg'],
    grid: { '1.lambda': [1e6, 0, 1e4] },
    score,
    test: data,
  });
  expect([found.summary.grid.best, found.summary.evaluation, found.metrics.rmse < 1e-9]).toEqual([
    best,
    { kind: 'test' },
    true,
  ]);
});

test.each(['knn', 'bayes', 'linreg', 'pca'])('a pipeline of %s alone is that command', async (name) => {
  const data = fileOf(mixedCsv(80));
  const { 'model.json': _, ...files } = (await inlineFit(name, data)).text;
  expect((await inlinePipeline(data, { steps: [name] })).text).toMatchObject(files);
});

test('a later step scales what the earlier ones made, and a pipeline may end in features or in a selection', async () => {
  const scaled = await inlinePipeline(DATA, { steps: [{ pca: { variance: 0.95 } }, { scale: 'minmax' }] });
  const extremes = [0, 1].map((i) =>
    [Math.min, Math.max].map((pick) => pick(...scaled.transformed.map((row) => row[i]))),
  );
  expect([scaled.model.outputs, extremes, scaled.model.transform(features[3])]).toEqual([
    ['pc1', 'pc2'],
    [
      [0, 1],
      [0, 1],
    ],
    scaled.transformed[3],
  ]);

  const chosen = await inlinePipeline(DATA, { steps: STEPS.slice(0, 3) });
  const { selected } = await byHand(DATA, DATA);
  expect([cells(chosen.text['selected-rows.csv']).map(Number), chosen.model]).toEqual([selected, undefined]);
  expect(apart(chosen.metrics.reduction, 1 - selected.length / 180)).toBeLessThan(1e-15);
});

test.each([
  ['cnn', 'lsh-is'],
  ['demo-is', 'pca'],
])('after %s and %s, a model is scored on all its training rows', async (...steps) => {
  const { summary, metrics } = await inlinePipeline(DATA, { steps: [...steps, 'bayes'] });
  const [first, second] = summary.steps.map((step) => step.summary);
  expect([first.kept < 180, second.rows ?? first.kept, metrics.rows, summary.evaluation]).toEqual([
    true,
    first.kept,
    180,
    { kind: 'training' },
  ]);
});

test.each([true, false])(
  'the rounding error in a component with no variance is not fitted, with center %s',
  async (center) => {
    const rows = (shift) => features.map(([a, b]) => [a, b, a + b + shift]);
    const [data, test] = [0, 0.01].map((shift) => ({
      features: rows(shift),
      labels: features.map(([a, , c]) => a + c / 50),
    }));
    const found = await inlinePipeline(data, { steps: [{ pca: { components: 3, center } }, 'linreg'], test });
    expect(apart(found.metrics.rmse, (await inlineFit('linreg', data, { test })).metrics.rmse)).toBeLessThan(1e-9);
  },
);

test('a k that no fold has the rows for is refused before any point is tried', async () => {
  const attempt = ({ invocation }, run) =>
    invocation.name === 'survey' ? run() : Promise.reject(new Error('A point was tried'));
  await expect(inlinePipeline(DATA, { steps: ['knn'], grid: { 'knn.k': [1, 170] }, attempt })).rejects.toMatchObject({
    path: ['grid', 'knn.k', 1],
    message: expect.stringMatching(/k is 170, but a fold of `data` has only 144 training rows/),
  });
});
