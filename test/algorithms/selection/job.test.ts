/** What the three methods share: testing a selection, classes, and tasks that are split. */
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { randomKey, uniform } from '../../../src/core/math/random.ts';
import { inlineSelection, splitsOf } from '../../support/inline.ts';
import { bruteForce, majority, scalerFor } from '../../support/reference.ts';
import { cnnReference, demoReference, labelled, lshReference, sampleOf } from '../../support/selection.ts';

const METHODS = [
  ['lsh-is', { and: 3, or: 2, width: 0.7 }, lshReference],
  [
    'demo-is',
    { rounds: 3, subsetSize: 25, sample: 0.3, minSample: 1 },
    (x, y, options) => demoReference(x, y, options).selected,
  ],
  ['cnn', {}, (x, y) => cnnReference(x, y)],
];

const pick = (list, rows) => rows.map((row) => list[row]);
const rowsOf = ({ features, labels }, rows) => ({ features: pick(features, rows), labels: pick(labels, rows) });

/** Selects on `train` alone, with its own scaling, and classifies `tested` in the three ways. */
function trial(train, tested, select, { k = 1, seed = 1 }) {
  const scale = scalerFor(train.features, 'minmax');
  const [x, queries] = [train, tested].map(({ features }) => features.map(scale));
  const selected = select(x, train.labels);
  const [accuracy, baselineAccuracy, randomAccuracy] = [
    selected,
    [...x.keys()],
    sampleOf(x.length, selected.length, seed, 'random baseline'),
  ].map((rows) => {
    const predicted = bruteForce(pick(x, rows), queries, k).map((list) =>
      majority(list.map(({ neighbor }) => train.labels[rows[neighbor]])),
    );
    return predicted.filter((label, i) => label === tested.labels[i]).length / queries.length;
  });
  return {
    selected,
    metrics: { reduction: (x.length - selected.length) / x.length, accuracy, baselineAccuracy, randomAccuracy },
  };
}

describe.each(METHODS)('%s', (name, params, reference) => {
  const data = labelled('continuous', 160, 3, 5);
  const select = (x, y) => reference(x, y, params);
  const options = { ...params, maps: 3, reducers: 2, rangeBytes: 1500 };

  test('with a test set, it selects from all the data and tests three sets of rows', async () => {
    const tested = labelled('continuous', 70, 3, 6);
    const expected = trial(data, tested, select, { k: 3 });
    const done = await inlineSelection(name, data, { ...options, test: tested, k: 3 });
    expect(done).toMatchObject(expected);
    expect(Object.keys(done.timings)).toEqual([
      'classifySelectedSeconds',
      'classifyBaselineSeconds',
      'classifyRandomSeconds',
    ]);
    expect(done.text['predictions.csv'].trimEnd().split('\n')).toHaveLength(71);
  });

  test('with a holdout, it selects as if the held rows were not there', async () => {
    const [{ train, test: held }] = await splitsOf(data, { holdout: 0.3 });
    const { selected, metrics } = trial(rowsOf(data, train), rowsOf(data, held), select, {});
    expect(await inlineSelection(name, data, { ...options, holdout: 0.3 })).toMatchObject({
      selected: pick(train, selected),
      metrics,
    });
  });

  test('with folds, each selects from its own training rows, and the files hold the selection from all', async () => {
    const splits = await splitsOf(data, { folds: 4 });
    const perFold = splits.map(
      (split) => trial(rowsOf(data, split.train), rowsOf(data, split.test), select, {}).metrics,
    );
    const { metrics, text } = await inlineSelection(name, data, { ...options, folds: 4 });
    const mean = (field) => expect.closeTo(perFold.reduce((sum, fold) => sum + fold[field], 0) / 4, 12);
    expect(metrics).toMatchObject({
      perFold,
      ...Object.fromEntries(Object.keys(perFold[0]).map((field) => [field, mean(field)])),
    });
    expect(text).toMatchObject((await inlineSelection(name, data, params)).text);
  });

  test('a test set with no labels is predicted, and only the reduction is reported', async () => {
    const { metrics, text } = await inlineSelection(name, data, { ...params, test: { features: [[0, 0, 0]] } });
    expect([Object.keys(metrics), text['predictions.csv']]).toEqual([
      ['reduction'],
      expect.stringMatching(/\n0,[abc],\n$/),
    ]);
  });

  test('rows with no label take no part, and the others keep their numbers', async () => {
    const rows = [...data.labels.keys()].filter((row) => row % 5 > 0);
    const gappy = { ...data, labels: data.labels.map((label, row) => (row % 5 > 0 ? label : null)) };
    const { selected, notes, summary } = await inlineSelection(name, gappy, options);
    expect([selected, summary.rows]).toEqual([
      pick(rows, (await inlineSelection(name, rowsOf(data, rows), params)).selected),
      128,
    ]);
    expect(notes).toContainEqual(expect.stringContaining('Left out 32 rows'));
  });

  test('data with no labels at all is refused', async () => {
    await expect(inlineSelection(name, { features: data.features })).rejects.toThrow('has no labels');
    await expect(inlineSelection(name, { ...data, labels: data.labels.map(() => null) })).rejects.toThrow(
      '0 labelled rows',
    );
    await expect(inlineSelection(name, { ...data, labels: data.features.map(([x]) => x) })).rejects.toThrow(
      'choose another --label',
    );
  });

  test('a single class gives a selection, and a warning', async () => {
    const { selected, notes } = await inlineSelection(name, { ...data, labels: data.labels.map(() => 'a') }, params);
    expect(selected.length).toBeGreaterThan(0);
    expect(notes).toContainEqual(expect.stringMatching(/^Warning: every training row .* has the class "a"/));
  });

  test('the summary counts the kept rows of each class', async () => {
    const { selected, summary } = await inlineSelection(name, data, options);
    const count = (labels, label) => labels.filter((each) => each === label).length;
    expect(summary.classes).toEqual(
      [...'abc'].map((label) => ({
        label,
        rows: count(data.labels, label),
        kept: count(pick(data.labels, selected), label),
      })),
    );
  });
});

test('a class that vanishes is named', async () => {
  const data = { features: Array(12).fill([1]), labels: [...'aaaaaabbbbbc'] };
  const warnings = async (options) => (await inlineSelection('lsh-is', data, { variant: 'f', ...options })).notes;
  expect(await warnings({})).toEqual(['Warning: the class "c" vanished: the selection has no such row.']);
  expect(await warnings({ folds: 3 })).toContain('Warning: in 2 folds, a class vanished from the selection: "c".');
});

test('a k above the training rows is refused, and one above the selection is noted', async () => {
  const data = { features: [[0], [0], [0], [1], [1], [1]], labels: [...'aaabbb'] };
  await expect(inlineSelection('cnn', data, { test: data, k: 7 })).rejects.toThrow('pass -k 6 or less');
  expect((await inlineSelection('cnn', data, { test: data, k: 3 })).notes).toEqual([
    expect.stringContaining('a selection has only 2 rows'),
  ]);
});

test.each([
  [...METHODS[0].slice(0, 2), ['lsh-map', 'lsh-reduce']],
  [...METHODS[1].slice(0, 2), ['demo-partition', 'demo-select', 'knn-map']],
])('however the tasks of %s are split, the outputs are the same', async (name, params, splitting) => {
  const data = labelled('few distinct values', 500, 5, 1);
  const { text, metrics, summary } = await inlineSelection(name, data, { ...params, holdout: 0.2 });
  const split = new Set();
  await fc.assert(
    fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 3 }), async (seed, maps) => {
      const failed = new Set();
      const attempt = ({ invocation: { taskId, name: task } }, run) => {
        if (!splitting.includes(task) || uniform(randomKey(seed, taskId), 0) > 0.7 || failed.has(taskId)) return run();
        failed.add(taskId);
        if (/\d[ab]+$/.test(taskId)) split.add(task);
        return { failure: { cause: seed % 2 ? 'memory' : 'time', message: '' } };
      };
      const done = await inlineSelection(name, data, { ...params, holdout: 0.2, maps, rangeBytes: 4000, attempt });
      expect([done.text, done.metrics, done.summary.thresholds]).toEqual([text, metrics, summary.thresholds]);
    }),
    { numRuns: 4 },
  );
  expect([...split].sort()).toEqual(splitting);
});

test('each set of rows is timed by its own search', async () => {
  let searches = 0;
  const attempt = async ({ invocation }, run) => {
    const reply = await run();
    if (invocation.name === 'knn-map') reply.output[0].stats.seconds = ++searches;
    return reply;
  };
  const { timings } = await inlineSelection('cnn', labelled('continuous', 50, 2, 1), { holdout: 0.2, attempt });
  expect(timings).toEqual({ classifyBaselineSeconds: 1, classifySelectedSeconds: 2, classifyRandomSeconds: 3 });
});
