import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  blobs,
  DISTANCES,
  inlineKmeans,
  meansOf,
  nearest,
  silhouetteReference,
  sparseRows,
  unit,
} from '../../support/clusters.ts';
import { cells, csv } from '../../support/files.ts';
import { apart, fileOf, inlinePipeline, inlinePredict, libsvm, sum } from '../../support/models.ts';
import { points } from '../../support/points.ts';

const asLibsvm = (rows) => fileOf(libsvm(rows, new Array(rows.length).fill(1)), 'data.libsvm');
const FORMS = {
  dense: { rows: (seed) => blobs(90, 3, 4, 25, seed).with(0, [0, 0, 0]), data: (features) => ({ features }) },
  sparse: { rows: (seed) => sparseRows(60, seed), data: asLibsvm },
};
const CASES = Object.keys(FORMS).flatMap((form) => Object.keys(DISTANCES).map((metric) => [form, metric]));

describe.each(CASES)('%s rows by %s distance', (form, metric) => {
  const [{ rows: make, data }, distance] = [FORMS[form], DISTANCES[metric]];

  test("the rounds are Lloyd's, and labels, sizes and inertias belong to their centres", async () => {
    const rows = make(1);
    const options = { k: 4, metric, restarts: 1, tol: 0, init: 'random' };
    const [first, later] = await Promise.all(
      [1, 3].map((maxIter) => inlineKmeans(data(rows), { ...options, maxIter })),
    );
    let centres = first.summary.centers;
    const labelsOf = () => rows.map((row) => nearest(row, centres, distance));
    const inertiaOf = () => sum(labelsOf().map((label, i) => distance(rows[i], centres[label])));
    const inertias = [inertiaOf()];
    for (let round = 1; round < later.summary.rounds; round++) {
      centres = metric === 'cosine' ? meansOf(rows.map(unit), labelsOf(), 4).map(unit) : meansOf(rows, labelsOf(), 4);
      inertias.push(inertiaOf());
    }
    expect([later.summary.rounds > 1, later.labels]).toEqual([true, labelsOf()]);
    expect(later.summary.sizes).toEqual(
      [0, 1, 2, 3].map((cluster) => labelsOf().filter((each) => each === cluster).length),
    );
    expect(apart(later.summary.centers, centres)).toBeLessThan(1e-13);
    expect(apart([later.summary.inertiaByRound.slice(1), later.metrics.inertia], [inertias, inertiaOf()])).toBeLessThan(
      1e-12,
    );
  });

  test('the silhouette is that of all pairs', async () => {
    await fc.assert(
      fc.asyncProperty(fc.nat(), fc.integer({ min: 2, max: 25 }), async (seed, k) => {
        const rows = make(seed);
        const { labels, metrics } = await inlineKmeans(data(rows), { k, metric, restarts: 1, seed });
        expect(metrics.silhouette).toBeCloseTo(silhouetteReference(rows, labels, distance), 11);
      }),
      { numRuns: 3 },
    );
  });

  test('whole trials and waves give the same bytes, as does the saved model', async () => {
    const [rows, options] = [make(2), { k: [3, 5], metric, restarts: 2 }];
    const whole = await inlineKmeans(data(rows), options);
    const divided = await inlineKmeans(data(rows), { ...options, maps: 11, rangeBytes: 400, workers: 3 });
    expect([whole.waves.includes('kmeans-trials'), divided.waves.includes('kmeans-round-reduce')]).toEqual([
      true,
      true,
    ]);
    expect([divided.text, divided.summary, divided.metrics]).toEqual([whole.text, whole.summary, whole.metrics]);
    expect((await inlinePredict(whole, data(rows))).text['predictions.csv']).toBe(whole.text['predictions.csv']);
    expect(rows.map((row) => whole.model.predict(row))).toEqual(whole.labels);
  });
});

test('all restarts and all k share their waves, and each k ends as it would alone', async () => {
  const rows = blobs(300, 4, 5, 12);
  const alone = await Promise.all([2, 5, 9].map((k) => inlineKmeans(rows, { k, maps: 2, maxIter: 4 })));
  const { summary, waves, labels } = await inlineKmeans(rows, { k: [9, 2, 5], maps: 2, maxIter: 4 });
  expect(summary.sweep).toEqual(alone.map((each) => each.summary.sweep[0]));
  expect([summary.k, labels]).toEqual([5, alone[1].labels]);
  expect(waves.filter((name) => name === 'kmeans-round')).toHaveLength(5);
});

test('after the first wave a worker reads only the centres', async () => {
  const { events } = await inlineKmeans(blobs(400, 4, 5, 30), { k: 5, restarts: 1, maps: 2 });
  const rounds = events
    .filter(({ type, name }) => type === 'wave-start' && name === 'kmeans-round')
    .map(({ wave }) => wave);
  const tasks = events.filter(({ type, wave }) => type === 'task-end' && rounds.includes(wave));
  expect(tasks.length).toBeGreaterThan(6);
  expect(new Set(tasks.map(({ usage }) => usage.reads))).toEqual(new Set([1]));
});

test('with little memory the starts go in turns, and the rows in more tasks, to the same end', async () => {
  const [rows, options] = [blobs(2000, 60, 6, 40), { k: 12, restarts: 20, maxIter: 3, maps: 1 }];
  const [roomy, tight] = [await inlineKmeans(rows, options), await inlineKmeans(rows, { ...options, memory: 3 })];
  expect(tight.notes.join()).toMatch(/go in \d+ turns/);
  expect(tight.events.find(({ name }) => name === 'kmeans-round').tasks).toBeGreaterThan(1);
  expect(tight.text).toEqual(roomy.text);
});

test('k-means‖ finds small far groups that random rows miss', async () => {
  const rows = [
    ...blobs(600, 2, 1),
    ...[100, 200, 300].flatMap((x) => [
      [x, 0],
      [x, 1],
    ]),
  ];
  const sizesBy = async (init) => (await inlineKmeans(rows, { k: 4, restarts: 1, init })).summary.sizes.toSorted();
  expect(await sizesBy('parallel')).toEqual([2, 2, 2, 600]);
  expect(await sizesBy('random')).not.toEqual([2, 2, 2, 600]);
});

test('a far outlier costs the other clusters no digits, and nor does an offset', async () => {
  const rows = [...blobs(200, 2, 2), [1e30, 0]];
  const { labels, summary } = await inlineKmeans(rows, { k: 3 });
  for (const [i, mean] of meansOf(rows, labels, 3).entries())
    expect(apart(summary.centers[i], mean)).toBeLessThan(1e-14);
  const whole = points('few distinct values', 200, 5, 1).map((row, i) => [...row, i / 64]);
  const [near, far] = await Promise.all(
    [0, 1e9].map((by) =>
      inlineKmeans(
        whole.map((row) => row.map((x) => x + by)),
        { k: 3 },
      ),
    ),
  );
  expect([far.labels, far.metrics.silhouette]).toEqual([near.labels, expect.closeTo(near.metrics.silhouette, 6)]);
});

describe.each(['parallel', 'random'])('from %s starts', (init) => {
  test.each([
    [
      'the distinct rows',
      8,
      [
        [0.1, 0.7],
        [0.3, 5],
        [9, 9],
      ],
      40,
    ],
    ['the rows', 15, [[1], [2], [4]], 1],
    ['one point', 2, [[0, 0]], 5],
  ])('a k above %s gives a cluster for each, and says so', async (_, k, distinct, copies) => {
    const rows = distinct.flatMap((row) => new Array(copies).fill(row));
    const { summary, metrics, notes } = await inlineKmeans(rows, { k, init });
    expect([summary.sizes, summary.converged, metrics.inertia]).toEqual([
      distinct.map(() => copies),
      true,
      expect.closeTo(0, 20),
    ]);
    expect(notes.join()).toContain(`has only ${distinct.length} distinct row`);
  });

  test('clusters that start empty are given the furthest rows', async () => {
    const rows = [...new Array(500).fill([0]), [10], [20], [30], [40]];
    const { summary, notes } = await inlineKmeans(rows, { k: 5, init, restarts: 1 });
    expect([summary.centers.flat().sort((a, b) => a - b), notes]).toEqual([[0, 10, 20, 30, 40], []]);
  });
});

describe('centres in original units', () => {
  const rows = blobs(120, 3, 3).map(([a, b, c]) => [1000 * a, b, 7, c]);
  const data = () => fileOf(csv([['a', 'b', 'same', 'c'], ...rows]));
  test.each([
    ['scaling', () => inlineKmeans(data(), { k: 3, scale: 'standard' })],
    ['the cosine metric', () => inlineKmeans(data(), { k: 3, scale: 'minmax', metric: 'cosine' })],
    [
      'a pipeline',
      () => inlinePipeline(data(), { steps: ['scale', 'pca', { kmeans: { k: 3 } }], rangeBytes: 900, maps: 3 }),
    ],
  ])("are the means of the clusters' own rows after %s", async (_, run) => {
    const { text, predicted } = await run();
    expect(text['centers.csv']).toMatch(/^cluster,size,a,b,same,c\n0,40,/);
    const found = cells(text['centers.csv']).map((row) => row.slice(2).map(Number));
    expect(apart(found, meansOf(rows, predicted.map(Number), 3))).toBeLessThan(1e-13);
  });
});

describe('a label', () => {
  const table = 'x,y\n0,a\n0,a\n1,b\n50,b\n51,b\n50,\n';
  test('is no feature, need not be in every row, and gives the NMI', async () => {
    const { metrics, labels, data } = await inlineKmeans(fileOf(table), { k: 2, label: 'y' });
    const entropy = (...counts) => -sum(counts.map((count) => (count / 5) * Math.log(count / 5)));
    expect([data.features, labels.length, metrics.labels, metrics.contingency.toSorted()]).toEqual([
      1,
      6,
      ['a', 'b'],
      [
        [0, 2],
        [2, 1],
      ],
    ]);
    expect(metrics.nmi).toBeCloseTo((2 * entropy(2, 3) - entropy(2, 1, 2)) / entropy(2, 3), 14);
  });

  test('is not taken unless it is named, and one of measurements gives no NMI', async () => {
    const unnamed = await inlineKmeans(fileOf(table), { k: 2 });
    expect([unnamed.data.features, unnamed.metrics.nmi]).toEqual([2, undefined]);
    const measured = await inlineKmeans(fileOf(csv(blobs(2100, 2, 2))), { k: 2, label: 'last', restarts: 1 });
    expect([measured.metrics.nmi, measured.notes.join()]).toEqual([
      undefined,
      expect.stringContaining('too many distinct'),
    ]);
  });
});

test('a sparse model counts the columns that it never saw in the distance', async () => {
  const rows = sparseRows(30);
  const fitted = await inlineKmeans(asLibsvm(rows), { k: 3 });
  const unseen = rows[0].findIndex((_, column) => rows.every((row) => row[column] === 0));
  const row = rows[1].with(unseen, 3);
  const { metrics } = await inlinePredict(fitted, asLibsvm([row]));
  expect(metrics.inertia).toBeCloseTo(DISTANCES.euclidean(row, fitted.summary.centers[fitted.labels[1]]), 12);
});

describe('sparse rows with a column far from 0', () => {
  const far = (width) =>
    fileOf(
      Array.from({ length: 40 }, (_, i) => `1 1:1700000000 ${2 + (i % 2)}:1 ${width}:${i / 1000}\n`).join(''),
      'far.libsvm',
    );

  test('lose no digits', async () => {
    const { labels, metrics } = await inlineKmeans(far(600), { k: 2 });
    expect(labels).toEqual(labels.map((_, i) => labels[i % 2]));
    expect(metrics.inertia).toBeCloseTo((2 * 4 * ((20 ** 3 - 20) / 12)) / 1e6, 12);
  });

  test('draw a warning where they are too wide to be given their zeros', async () => {
    expect((await inlineKmeans(far(20_000), { k: 2 })).notes.join()).toContain('mostly rounding error');
  });
});

test('centers.csv has every column that wide sparse rows use', async () => {
  const lines = Array.from({ length: 200 }, (_, i) => `1 ${i + 1}:1 ${5000 + (i % 2)}:9\n`);
  const { text } = await inlineKmeans(fileOf(lines.join(''), 'wide.libsvm'), { k: 2 });
  expect(cells(text['centers.csv']).map((row) => [row.length, sum(row.slice(2).map(Number))])).toEqual(
    new Array(2).fill([204, expect.closeTo(10)]),
  );
});
