import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { partsOf } from '../../src/driver/outputs/parts.ts';
import { writeParts } from '../../src/handlers/deliver.ts';
import { convert, knn, plan } from '../../src/index.ts';
import { mayfly, mayflyJson, pokerCsv } from '../support/command.ts';
import { contents, scratch } from '../support/files.ts';
import { inlineRun } from '../support/inline.ts';

const POKER = pokerCsv(100_000);
const counts = (waves) =>
  waves.map(({ name, tasks, reads, cachedReads = 0, writes }) => ({ name, tasks, reads: reads + cachedReads, writes }));

test.each([
  { holdout: 0.01 },
  { test: 'test.csv', maps: 40, iterations: 2, reducers: 3, neighbors: true },
  { test: 'test.csv', memory: 16, workers: 3 },
])('the plan has the tasks and requests of the run (%o)', async (given) => {
  const folder = scratch({ 'poker.csv': POKER, 'test.csv': pokerCsv(500, 2) });
  const [data, options] = [
    join(folder, 'poker.csv'),
    { workers: 2, ...given, test: given.test && join(folder, given.test) },
  ];
  const planned = await plan('knn', data, options);
  expect(counts(planned.waves)).toEqual(counts((await knn(data, options)).waves));
  expect([Math.abs(planned.data.rows / 100_000 - 1) < 0.005, planned.data.exact]).toEqual([true, false]);
});

test.each(['csv', 'csv.gz', 'arff', 'libsvm', 'parquet', 'mayfly'])(
  'a plan finds the size and the waves of a .%s',
  async (extension) => {
    const folder = scratch({ 'source.csv': pokerCsv(1000) });
    const data = join(folder, `poker.${extension}`);
    await convert(join(folder, 'source.csv'), data);
    const [planned, result] = [await plan('knn', data), await knn(data)];
    const waves = ({ waves }) => waves.map(({ name, tasks, writes }) => [name, tasks, writes]);
    expect([planned.data, waves(planned)]).toEqual([{ rows: 1000, features: 10, exact: true }, waves(result)]);
  },
);

test('a plan counts no comments or empty rows, and refuses what the run would', async () => {
  const arff =
    '@relation r\n@attribute x real\n@attribute t string\n@attribute y {a,b}\n@data\n1,p,a\n\n2,q,b\n3,r,a\n%\n%\n';
  const data = join(scratch({ 'data.arff': arff }), 'data.arff');
  const sound = { ignore: ['t'], folds: 3, k: 1 };
  expect((await plan('knn', data, sound)).data).toEqual({ rows: 3, features: 1, exact: true });
  for (const wrong of [{ ignore: undefined }, { folds: 4 }, { k: 3 }, { scale: 'declared' }]) {
    const { message } = await knn(data, { ...sound, ...wrong }).catch((error) => error);
    await expect(plan('knn', data, { ...sound, ...wrong })).rejects.toMatchObject({ kind: 'input', message });
  }
});

test('a plan takes for a row of a small file just what the run does', async () => {
  const data = join(scratch({ 'data.csv': 'x,y\np,a\n"",""\n;,|\n,\n"",""\nq,b\nr,a' }), 'data.csv');
  const options = { folds: 2, k: 1 };
  expect([(await plan('knn', data, options)).data.rows, (await knn(data, options)).data.rows]).toEqual([4, 4]);
});

test('a plan estimates the rows of many compressed files, and counts categories as columns', async () => {
  const files = Object.fromEntries(
    Array.from({ length: 40 }, (_, i) => [`${i}.csv.gz`, gzipSync(pokerCsv(100 + 5 * i, i))]),
  );
  const folder = scratch(files);
  const [plain, coded] = [await plan('knn', folder), await plan('knn', folder, { categorical: POKER.split(',', 2) })];
  expect(Math.abs(plain.data.rows / 7900 - 1)).toBeLessThan(0.05);
  expect(plain.waves.map(({ name }) => name)).toEqual([
    'plan-text',
    'parse',
    'survey',
    'knn-map',
    'knn-reduce',
    'knn-save',
  ]);
  expect(coded.waves[3].computeSeconds).toBeGreaterThan(plain.waves[3].computeSeconds);
});

test('on Lambda, any plan fits its memory and ends far inside the timeout', async () => {
  const magnitude = (least, most) =>
    fc.double({ min: least, max: most, noNaN: true }).map((power) => Math.round(10 ** power));
  await fc.assert(
    fc.asyncProperty(
      magnitude(3, 7),
      magnitude(0, 2.5),
      fc.constantFrom(256, 1024, 2048, 10_240),
      async (rows, columns, memory) => {
        for (const wave of (await plan('knn', { rows, columns }, { memory, holdout: 0.2 })).waves) {
          expect(wave.taskMegabytes).toBeLessThanOrEqual(memory);
          expect(wave.longestTaskSeconds).toBeLessThan(900 / 6);
        }
      },
    ),
    { numRuns: 60 },
  );
});

test('twenty times the workers shorten a plan without multiplying its cost', async () => {
  const [few, many] = await Promise.all(
    [50, 1000].map((workers) => plan('knn', { rows: 11e6, columns: 28 }, { holdout: 0.2, workers })),
  );
  expect(many.timings.totalSeconds).toBeLessThan(few.timings.totalSeconds / 5);
  expect(many.cost.totalUsd).toBeLessThan(2.5 * few.cost.totalUsd);
});

test('the requests of a shuffle do not grow as maps × reducers', async () => {
  const { waves } = await plan(
    'knn',
    { rows: 1e6, columns: 10, testRows: 1e4 },
    { maps: 1000, iterations: 1, reducers: 1000 },
  );
  // 1,000 maps are merged to 32, whose blocks 32 exchanges regroup. Each read of a block also takes one of its index.
  const [map, merge, exchange, reduce] = waves.slice(-5);
  expect([map.writes, merge.reads, exchange.reads, reduce.reads]).toEqual([2 * 1000, 1000, 2 * 32 * 32, 2 * 1000]);
});

test('--max-cost refuses a dearer plan before any work, and --prices replaces prices', async () => {
  const files = {
    'poker.csv': pokerCsv(300),
    'free.json': '{"gigabyteSecondArm64":0,"thousandWrites":0,"thousandReads":0,"gigabyteMonth":0}',
  };
  const folder = scratch(files);
  const refusal = {
    status: 2,
    stderr: expect.stringMatching(
      /^mayfly: The plan comes to \$0\.000\d+ on Lambda, above the --max-cost of \$0\.000010;/,
    ),
  };
  const job = 'knn poker.csv --store store --max-cost 0.00001';
  expect([await mayfly(folder, job), contents(folder)]).toMatchObject([refusal, files]);
  expect(await mayfly(folder, `${job} --dry-run`)).toMatchObject({
    ...refusal,
    stdout: expect.stringContaining('knn-map'),
  });
  expect(Object.keys(contents(folder)).length).toBe(2);
  expect((await mayflyJson(folder, `${job} --prices free.json`)).cost.totalUsd).toBeCloseTo(9 * 2e-7, 12);
});

test.each([
  ['plan knn', 'needs data, or its --rows and --columns'],
  ['plan knn a.csv --rows 5', 'but not both'],
  ['plan knn --rows 100 --columns 0', '--columns must be at least 1'],
  ['plan knn --rows 100 --columns 5 --test a.csv', 'pass --test-rows'],
  ['plan knn --rows 1e8 --columns 18 --maps 1', 'raise --maps'],
])('%s is refused', async (line, message) => {
  expect(await mayfly(scratch(), line)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('the parts of an upload hold the pieces exactly, and none but the last is short', async () => {
  const { run } = inlineRun();
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.uint8Array({ maxLength: 900, size: 'max' }), fc.boolean()), { maxLength: 6 }),
      async (given) => {
        const pieces = await Promise.all(given.map(([bytes, stored]) => (stored ? run.put(bytes) : bytes)));
        const bodies = [];
        await writeParts(
          { parts: partsOf(pieces, 200) },
          { get: run.get, putPart: async (_, __, body) => bodies.push(body) },
        );
        expect(Buffer.concat(bodies)).toEqual(Buffer.concat(given.map(([bytes]) => bytes)));
        expect(bodies.slice(0, -1).filter(({ length }) => length < 200)).toEqual([]);
      },
    ),
  );
});

test.each([
  ['linreg', {}],
  ['pca', { variance: 0.9 }],
  ['bayes', { folds: 10, probabilities: true }],
  ['forest', { folds: 5 }],
  ['forest', { task: 'regress', memory: 512 }],
  ['pipeline', { steps: ['scale', 'pca', 'lsh-is', 'bayes'], grid: { 'pca.components': [2, 5] } }],
])('%s with %o has a price that rises with the rows, from few to a billion', async (name, options) => {
  const prices = [];
  for (const rows of [100, 4e5, 1e7, 1e9])
    prices.push((await plan(name, { rows, columns: 10 }, options)).cost.totalUsd);
  expect(prices.every((price, i) => Number.isFinite(price) && price > (prices[i - 1] ?? 0))).toBe(true);
});
