/** kNN on public data sets, against float64 results from NumPy, SciPy and scikit-learn. */
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mayfly } from '../support/command.ts';
import { cells, contents, scratch } from '../support/files.ts';
import { DATA } from '../support/public-data.ts';

async function knn(line: string) {
  const out = scratch();
  const { status, stdout, stderr } = await mayfly(DATA, `knn ${line} --json --neighbors --out ${out}`);
  expect(status, stderr).toBe(0);
  const fifths = cells(contents(join(out))['neighbors.csv']).filter(([, rank]) => rank === '5');
  return { ...JSON.parse(stdout), meanFifth: fifths.reduce((total, row) => total + Number(row[3]), 0) / fifths.length };
}

describe.each([
  ['tables/higgs-train.tsv --test tables/higgs-test.tsv --label first', 500, 266, 265, 0.715958282],
  ['tables/pendigits.tra --test tables/pendigits.tes', 3498, 3419, 3418, 0.302756947],
  ['keel/segment0-5-1tra.dat --test keel/segment0-5-1tst.dat', 462, 462, 461, 0.156862368],
  [
    'keel/page-blocks-tra.data --test keel/page-blocks-tst.data --header keel/page-blocks.header',
    548,
    535,
    530,
    0.041257998,
  ],
])('%s', (line, rows, atOne, atFive, meanFifth) => {
  test(`k = 1 gets ${atOne} right`, async () => {
    expect((await knn(`${line} -k 1`)).metrics).toMatchObject({ rows, correct: atOne });
  });

  test(`k = 5 gets ${atFive} right, at the reference's distances`, async () => {
    const expected = { metrics: { rows, correct: atFive }, meanFifth: expect.closeTo(meanFifth, 9) };
    expect(await knn(`${line} --maps 3 --reducers 2 --iterations 2`)).toMatchObject(expected);
  });
});

test('poker, where only the training file has a header', async () => {
  const { data, metrics, meanFifth } = await knn('tables/poker.csv --test tables/poker-hand-training-true.data');
  expect(data).toEqual({ rows: 99_998, features: 10, label: 'CLASS', testRows: 25_010 });
  expect(Math.abs(metrics.accuracy - 0.515)).toBeLessThanOrEqual(0.003);
  expect(meanFifth).toBeCloseTo(0.42787183, 8);
});

test.each([
  ['tables/letter-recognition.data --label first', 20_000, 16],
  ['tables/Skin_NonSkin.txt', 245_057, 3],
  ['tables/covtype.20k.data', 20_000, 54],
  ['tables/winequality-white.csv', 4898, 11],
  ['tables/AirQualityUCI.csv --ignore Date,Time --task regress', 9357, 12],
  ['tables/housing.csv --label median_house_value --task regress', 20_640, 9],
  ['tables/longley.csv --label y --task regress', 16, 6],
  ['keel/abalone9-18-5-1tra.dat', 584, 8],
  ['keel/cleveland-10-1tra.dat', 273, 13],
  ['keel/page-blocksMVs10tra.data --header keel/page-blocks.header', 2189, 10],
  ['keel/weather.dat', 14, 4],
])('%s has %i rows of %i features', async (line, rows, features) => {
  expect((await knn(`${line} --holdout 0.1`)).data).toMatchObject({ rows, features });
});

test("adult's test labels end in a dot, which draws a warning", async () => {
  const { data, notes } = await knn('tables/adult-train.csv --test tables/adult-test.csv');
  expect(data).toEqual({ rows: 32_561, features: 14, label: 'c15', testRows: 16_281 });
  expect(notes).toContainEqual(
    expect.stringMatching(/^Warning: labels that training never has \("<=50K.", ">50K."\) make 16,281/),
  );
});
