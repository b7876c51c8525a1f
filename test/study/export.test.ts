/** A study is packed in one place, and unpacked and run in another. */
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { mayfly, mayflyJson, ROOT } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { cloudsCsv } from '../support/reports.ts';

const [TRAIN, TEST] = [`my "data" $HOME/it's $(touch pwned) [1].csv`, '-`test` & more*.csv'];
const ELSEWHERE = `a $folder "that's" odd`;

const STUDY = {
  data: [{ path: TRAIN, test: TEST }, 'parts $1', { name: 'globbed', path: 'parts $1/*-1.csv' }],
  algorithms: ['logistic', { pipeline: `chains/it's $.yml` }],
  holdout: 0.3,
  prices: 'dear $.json',
  plugin: 'logistic.ts',
};

const twoClasses = (rows: number) => cloudsCsv(rows, { classes: ['x', 'y'] });

function laptop() {
  return scratch({
    ...{
      [TRAIN]: twoClasses(120),
      [TEST]: twoClasses(30),
      'parts $1/p-1.csv': twoClasses(60),
      'parts $1/p\n2.csv': twoClasses(45),
    },
    "chains/it's $.yml": 'steps: [pca, { knn: { k: 1 } }]',
    'dear $.json': '{"thousandWrites": 7}',
    'logistic.ts': readFileSync(join(ROOT, 'examples/logistic.ts')),
    'study.yml': JSON.stringify(STUDY),
  });
}

const answersOf = ({ cells }) => cells.map(({ data, method, figures }) => [data, method, figures.measures]);

test('run.sh gives the same answers, with only Node, and names with spaces, quotes and $', {
  timeout: 180_000,
}, async () => {
  const folder = laptop();
  const expected = await mayflyJson(folder, 'study study.yml');
  expect(await mayflyJson(folder, 'study study.yml --export out/battery.zip')).toMatchObject({
    cells: 6,
    dataFiles: 5,
  });
  const zip = readFileSync(join(folder, 'out/battery.zip'));
  rmSync(folder, { recursive: true });

  const files = unzipSync(zip);
  const server = scratch(
    Object.fromEntries(Object.entries(files).map(([name, bytes]) => [join(ELSEWHERE, name), bytes])),
  );
  const PATH = `${dirname(process.env.MAYFLY_NODE ?? process.execPath)}:/usr/bin:/bin`;
  const { status, stdout, stderr } = spawnSync('sh', [join(ELSEWHERE, 'run.sh'), '--json'], {
    cwd: server,
    env: { ...process.env, PATH },
    encoding: 'utf8',
  });
  expect(status, stderr).toBe(0);
  const result = JSON.parse(readFileSync(join(server, ELSEWHERE, 'results/study.json'), 'utf8'));
  expect([answersOf(result), result.prices.thousandWrites, JSON.parse(stdout)]).toEqual([
    answersOf(expected),
    7,
    result,
  ]);
  expect(Object.keys(files)).toContain(`data/1/${TRAIN.split('/')[1]}`);
  expect(
    Object.keys(files).filter((name) => [folder, ROOT].some((path) => Buffer.from(files[name]).includes(path))),
  ).toEqual([]);
  // The high half of an entry's attributes, 40 bytes into its record in the directory, is its mode.
  expect(zip.readUInt16LE(zip.indexOf('PK\x01\x02', zip.readUInt32LE(zip.length - 6)) + 40) & 0o777).toBe(0o755);
});

test('an export replaces no file unless it is told to', async () => {
  const folder = scratch({
    'a.csv': twoClasses(30),
    'study.yml': 'data: a.csv\nalgorithms: [bayes]',
    'mine.zip': 'mine',
  });
  const refused = await mayfly(folder, 'study study.yml --export mine.zip');
  expect([refused.status, readFileSync(join(folder, 'mine.zip'), 'utf8')]).toEqual([2, 'mine']);
  await mayflyJson(folder, 'study study.yml --export mine.zip --force');
  expect(Object.keys(unzipSync(readFileSync(join(folder, 'mine.zip'))))).toContain('run.sh');
});

test.each([
  ['a label that its data lacks', { 'parts/a.csv': twoClasses(30) }, 'label: nope', /Line \d of study.yml: .*"nope"/],
  [
    'two files that would have one name',
    { 'parts/a\\b.csv': twoClasses(30), 'parts/a_b.csv': twoClasses(30) },
    '',
    /same name in a zip/,
  ],
])('a study with %s is not exported', async (_, files, more, message) => {
  const folder = scratch({ ...files, 'study.yml': `data: parts\nalgorithms: [bayes]\n${more}` });
  const { status, stderr } = await mayfly(folder, 'study study.yml --export b.zip');
  expect([status, stderr, existsSync(join(folder, 'b.zip'))]).toEqual([2, expect.stringMatching(message), false]);
});
