/** Every public data set loads with the shape that its publisher gives, and survives conversion. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mayfly } from '../support/command.ts';
import { contents, scratch } from '../support/files.ts';
import { DATA } from '../support/public-data.ts';

async function report(line: string) {
  const { status, stdout, stderr } = await mayfly(DATA, `${line} --json`);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test.each([
  ['tables/poker-hand-training-true.data', 25_010, 10],
  ['tables/poker.csv', 99_998, 10],
  ['tables/higgs-*.tsv', 7500, 28],
  ['tables/pendigits.*', 7494 + 3498, 16],
  ['tables/letter-recognition.data', 20_000, 16],
  ['tables/Skin_NonSkin.txt', 245_057, 3],
  ['tables/covtype.20k.data', 20_000, 54],
  ['tables/shuttle.tsv.gz', 58_000, 9],
  ['tables/adult-*.csv', 32_561 + 16_281, 14],
  ['tables/winequality-white.csv', 4898, 11],
  ['tables/AirQualityUCI.csv', 9357, 14],
  ['tables/housing.csv', 20_640, 9],
  ['tables/longley.csv', 16, 6],
  ['keel/abalone*', 584 + 147, 8],
  ['keel/cleveland*', 273 + 30, 13],
  ['keel/segment0*', 1846 + 462, 19],
  ['keel/page-blocks-t*.data --header keel/page-blocks.header', 4924 + 548, 10],
  ['keel/page-blocksMVs10tra.data', 2189, 10],
  ['keel/weather.dat', 14, 4],
  ['arff/credit-g.arff', 1000, 20],
  ['arff/labor.arff', 57, 16],
  ['arff/weather.numeric.arff', 14, 4],
  ['arff/Reuters*', 1554 + 604, 1],
  ['arff/Enron.arff', 1702, 1001],
  ['libsvm/heart_scale', 270, 13],
  ['libsvm/agaricus*', 6513 + 1611, 126],
  ['libsvm/news20.t.dat', 3993, 62_060],
  ['libsvm/sample_linear_regression_data.txt', 501, 10],
  ['parquet/iris.parquet', 150, 4],
  ['parquet/sf-airbnb-clean.parquet', 7146, 33],
  ['parquet/multiclass-classification', 5, 3],
  ['text/bbc', 2225, 2],
  ['text/disco-es', 1409, 2],
])('%s has %i rows of %i features', async (line, rows, features) => {
  expect((await report(`inspect ${line}`)).data).toMatchObject({ rows, features });
});

test('the gaps of housing and the classes of shuttle are counted', async () => {
  const { columns } = await report('inspect tables/housing.csv');
  expect(columns.filter(({ gaps }) => gaps)).toMatchObject([{ name: 'total_bedrooms', gaps: 207 }]);
  const sizes = (await report('inspect tables/shuttle.tsv.gz')).classes.map(({ rows }) => rows);
  expect([Math.max(...sizes), Math.min(...sizes)]).toEqual([45_586, 10]);
});

test.each([
  ['arff/credit-g.arff', ['parquet', 'dat', 'mayfly', 'arff.gz']],
  ['libsvm/heart_scale', ['parquet', 'arff', 'csv', 'libsvm']],
  ['arff/Enron.arff', ['mayfly', 'parquet', 'arff']],
  ['text/bbc', ['csv', 'arff', 'parquet']],
])('%s is the same after passing through %j', async (source, extensions) => {
  const [steps, ends] = [scratch(), scratch()];
  let last = source;
  for (const extension of extensions) {
    await report(`convert ${last} ${join(steps, `step.${extension}`)}`);
    last = join(steps, `step.${extension}`);
  }
  await report(`convert ${source} ${join(ends, 'direct.csv')}`);
  await report(`convert ${last} ${join(ends, 'indirect.csv')}`);
  const texts = contents(ends);
  expect(texts['indirect.csv'] === texts['direct.csv']).toBe(true);
});
