import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cnn, demoIs, lshIs, plan } from '../../src/index.ts';
import { mayfly, mayflyJson, pokerCsv } from '../support/command.ts';
import { cells, contents, scratch } from '../support/files.ts';

const POKER = pokerCsv(1500);
const METHODS = [
  ['lsh-is', lshIs],
  ['demo-is', demoIs],
  ['cnn', cnn],
];

test.each(METHODS)(
  '%s writes the kept lines, which kNN then reads, and the library returns their numbers',
  async (name, select) => {
    const folder = scratch({ 'poker.csv': POKER, 'test.csv': pokerCsv(300, 2) });
    const result = await mayflyJson(folder, `${name} poker.csv --test test.csv --scale none --out out`);
    const files = contents(join(folder, 'out'));
    const rows = cells(files['selected-rows.csv']).map(Number);
    const [header, ...lines] = POKER.split('\n');
    expect(Object.keys(files)).toEqual([
      'predictions.csv',
      'report.html',
      'result.json',
      'selected-rows.csv',
      'selected.csv',
    ]);
    expect(files['selected.csv']).toBe(`${[header, ...rows.map((row) => lines[row])].join('\n')}\n`);
    expect(result.timings.classifyBaselineSeconds).toBeGreaterThan(0);

    const accuracyOn = async (data) =>
      (await mayflyJson(folder, `knn ${data} --test test.csv -k 1 --scale none`)).metrics.accuracy;
    expect(result.metrics).toMatchObject({
      reduction: (1500 - rows.length) / 1500,
      accuracy: await accuracyOn('out/selected.csv'),
      baselineAccuracy: await accuracyOn('poker.csv'),
    });
    const returned = await select(join(folder, 'poker.csv'), { scale: 'none' });
    expect([returned.selected, returned.metrics]).toEqual([rows, { reduction: result.metrics.reduction }]);
  },
);

test('the summary shows the classes, the curve and the three sets', async () => {
  const { stdout } = await mayfly(
    scratch({ 'poker.csv': POKER }),
    'demo-is poker.csv --folds 2 --rounds 3 --threshold 2',
  );
  expect(stdout).toMatch(
    /^demo-is: 1,500 rows of 10 features and the label "\w+", cross-validated in 2 folds\n\nClass +rows +kept +reduction\n/,
  );
  expect(stdout).toMatch(/\nThreshold +kept +reduction +error +fitness\n1 .*\d\n2 .*<- chosen\n3 .*\d\n/);
  expect(stdout).toMatch(
    /\n1-NN with .*\nthe selection .*\nall rows +0.0% .*\na random sample .*\n\nKept +[\d,]+ of 1,500 rows in a last selection/,
  );
});

test.each([
  ['lsh-is poker.csv --width 0', '--width must be above 0, not 0.'],
  ['lsh-is poker.csv --width -1', '--width must be above 0, not -1.'],
  ['lsh-is poker.csv --variant x', '--variant must be one of s, f, not "x".'],
  ['demo-is poker.csv --subset-size 1', '--subset-size must be at least 2, not 1.'],
  ['cnn poker.csv --folds 3 --holdout 0.5', '--holdout and --folds are different ways to evaluate; choose one.'],
])('%s is refused, and leaves nothing', async (line, message) => {
  const folder = scratch({ 'poker.csv': POKER });
  expect(await mayfly(folder, line)).toMatchObject({ status: 2, stderr: `mayfly: ${message}\n` });
  expect(Object.keys(contents(folder))).toEqual(['poker.csv']);
});

test('a selection does not replace the file that it is made from', async () => {
  const folder = scratch({ 'out/selected.csv': POKER });
  expect(await mayfly(folder, 'cnn out/selected.csv --out out')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is an input of this run'),
  });
  expect(contents(folder)).toEqual({ 'out/selected.csv': POKER });
});

test.each([
  ['lsh-is', lshIs, { or: 20, maps: 3, reducers: 2 }, 100_000],
  ['demo-is', demoIs, { rounds: 2, subsetSize: 50, maxSample: 100, maps: 2 }, 100_000],
  ['cnn', cnn, { folds: 3 }, 1500],
])('the plan of %s has the waves, tasks and requests of its run', async (name, select, given, rows) => {
  const folder = scratch({ 'poker.csv': pokerCsv(rows) });
  const [data, options] = [join(folder, 'poker.csv'), { ...given, workers: 2, out: join(folder, 'out') }];
  // How a search is divided depends on the rows that were kept.
  const counts = ({ waves }) =>
    waves.map(({ name: wave, tasks, reads, cachedReads = 0, writes }) =>
      /^knn|errors/.test(wave) ? wave : [wave, tasks, reads + cachedReads, writes],
    );
  expect(counts(await plan(name, data, options))).toEqual(counts(await select(data, options)));
});

test('data that is not at hand is planned in tasks that fit, or refused if it is for cnn', async () => {
  const shape = { rows: 200_000_000, columns: 28 };
  for (const name of ['lsh-is', 'demo-is']) {
    const { waves } = await plan(name, shape, { memory: 1024 });
    expect(
      waves.filter(({ taskMegabytes, longestTaskSeconds }) => !(taskMegabytes <= 1024 && longestTaskSeconds < 450)),
    ).toEqual([]);
  }
  await expect(plan('cnn', shape)).rejects.toThrow('use mayfly demo-is');
});

test("a selection from an earlier one's folder into that folder is refused before any task", async () => {
  const folder = scratch({ 'poker.csv': POKER });
  const out = join(folder, 'out');
  await lshIs(join(folder, 'poker.csv'), { out });
  const events = [];
  await expect(cnn(join(out, 'selected.csv'), { out, onEvent: ({ type }) => events.push(type) })).rejects.toThrow(
    'is an input of this run',
  );
  expect(events).toEqual([]);
});
