import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { WaveClock } from '../../src/cli/print/progress.ts';
import { mayfly, pokerCsv } from '../support/command.ts';
import { contents, scratch } from '../support/files.ts';

const FILES = {
  'train.csv': 'x,y,kind\n0,0,cat\n0,1,cat\n4,4,"dog, big"\n4,3,"dog, big"\n',
  'test.csv': 'x,y,kind\n0,0,cat\n4,0,cat\n',
};

test('prints the confusion matrix, accuracy and times, and writes the files', async () => {
  const folder = scratch(FILES);
  const { status, stdout, stderr } = await mayfly(
    folder,
    'knn train.csv --test test.csv -k 1 --neighbors --knn-is-files --out out',
  );
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(
    /\n {10}cat {2}dog, big\ncat {9}1 {9}1\ndog, big {4}0 {9}0\n\nAccuracy {2}0\.5000 \(1 of 2\)\n/,
  );
  expect(stdout).toMatch(/map [\d.]+ s, reduce [\d.]+ s, total [\d.]+ s/);
  expect(contents(join(folder, 'out'))).toEqual({
    'predictions.csv': 'row,predicted,actual\n0,cat,cat\n1,"dog, big",cat\n',
    'model.json': expect.stringContaining('"algorithm": "knn"'),
    'neighbors.csv': 'row,rank,neighbor,distance\n0,1,0,0\n1,1,3,0.75\n',
    'Predictions.txt': expect.stringMatching(/^\*.*\n0\t0\n0\t1\n$/),
    'Result.txt': expect.stringMatching(/^\*.*\n1\t1\n0\t0\n0\.5\n[\d.]+\n$/),
    'Times.txt': expect.stringMatching(
      /^\*.*\n@mapTime\n[\d.]+\n@reduceTime\n[\d.]+\n@iterativeTime\n[\d.]+\n@totalRunTime\n[\d.]+\n$/,
    ),
    'report.html': expect.stringMatching(/^<!doctype html>/i),
    'result.json': expect.any(String),
  });
});

test('--json prints result.json alone; the defaults are five folds and a new folder', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(100) });
  const { stdout } = await mayfly(folder, 'knn poker.csv --json');
  const result = JSON.parse(stdout);
  expect(stdout).toBe(readFileSync(join(folder, 'mayfly-out', result.runId, 'result.json'), 'utf8'));
  expect(result).toMatchObject({
    formatVersion: 1,
    algorithm: 'knn',
    params: { k: 5, metric: 'euclidean', scale: 'minmax', seed: 1 },
    data: { rows: 100, features: 10 },
    summary: { evaluation: { kind: 'folds', folds: 5 } },
    tasks: { total: 9, retried: 0, reused: 0 },
    cost: { estimated: true, invocations: 9 },
  });
});

test('a small --memory brings partitions and chunks, and the same predictions', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(120_000) });
  const run = async (memory) =>
    JSON.parse(
      (await mayfly(folder, `knn poker.csv --holdout 0.5 --workers 1 --memory ${memory} --out ${memory} --json`))
        .stdout,
    );
  const [small, large] = [await run(16), await run(512)];
  expect(large.summary).toMatchObject({ maps: 1, iterations: 1 });
  expect(Math.min(small.summary.maps, small.summary.iterations)).toBeGreaterThan(1);
  expect(contents(join(folder, '16'))['predictions.csv']).toBe(contents(join(folder, '512'))['predictions.csv']);
});

describe('bad input gives one sentence and status 2, and leaves an earlier run untouched', () => {
  const BAD = {
    'empty.csv': '',
    'ragged.csv': 'x,y,kind\n1,2,a\n3,b\n4,5,a\n',
    'inf.csv': 'x,y,kind\n1,2,a\n3,inf,b\n',
    'other.csv': 'x,z,kind\n1,2,a\n',
  };
  const EARLIER = { 'result.json': '{"outputs":["predictions.csv"]}', 'predictions.csv': 'earlier' };
  test.each([
    ['missing.csv', 'missing.csv does not exist'],
    ['empty.csv', 'empty.csv is empty'],
    ['ragged.csv', 'Line 3 of ragged.csv has 2 values where there are 3 columns'],
    ['inf.csv', 'Line 3 of inf.csv has "inf" in column "y", which is infinite'],
    ['train.csv --test test.csv -k 5', 'k is 5, but train.csv has only 4 training rows'],
    ['train.csv --test other.csv', 'The test set other.csv lacks the column "y"'],
    ['train.csv --test test.csv --folds 2', '--test and --folds are different ways to evaluate'],
    ['train.csv -k 0', '-k must be at least 1, not 0'],
    ['train.csv --holdout half', '--holdout must be a number, not "half"'],
    ['train.csv --metric l3', '--metric must be one of euclidean, manhattan, cosine, not "l3"'],
    ['train.csv --executor lambda', 'pass --store s3://BUCKET'],
    ['train.csv --out test.csv', 'test.csv is a file'],
    ['train.csv --run-id ../up', '--run-id must be up to 80 letters'],
    ['train.csv --max-cost -1', '--max-cost must be at least 0'],
    ['train.csv --prices test.csv', 'Cannot read the prices in test.csv'],
    ['*.tsv', '*.tsv matches no file'],
  ])('knn %s', async (line, message) => {
    const files = { ...FILES, ...BAD, ...EARLIER };
    const folder = scratch(files);
    const { status, stdout, stderr } = await mayfly(folder, `knn --out . --store store ${line}`);
    expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining(message)]);
    expect(stderr).toMatch(/^mayfly: (?:(?!\. )[^\n])+\.\n$/);
    expect(contents(folder)).toEqual(files);
  });
});

test('an unknown flag is status 2, and help lists the flags with their defaults', async () => {
  expect(await mayfly(scratch(), 'knn x.csv --fold 3')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--folds'),
  });
  expect(await mayfly(scratch(), 'knn --help')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/-k <n> .*\(default: 5\)/),
  });
});

test('the default store is closed to other users', async () => {
  const folder = scratch(FILES);
  await mayfly(folder, 'knn train.csv --test test.csv -k 1', { TMPDIR: folder });
  expect(statSync(join(folder, `mayfly-${process.getuid()}`)).mode & 0o777).toBe(0o700);
});

test('the time left counts waiting tasks and the rest of those that are running', () => {
  const clock = new WaveClock({ name: 'map', tasks: 6, at: 0 });
  for (const task of [0, 1]) clock.start(task, 0);
  expect(clock.status(1)).toBe('0/6 tasks, 1.00 s');
  for (const task of [0, 1]) clock.end(task, 10);
  for (const task of [2, 3]) clock.start(task, 10);
  expect(clock.status(14)).toBe('2/6 tasks, 14 s, about 16 s left');
});
