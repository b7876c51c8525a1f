/** A plan runs a job's own code on sizes. These hold it to real runs, and to sizes that no test could run. */

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fit, pipeline, plan } from '../../src/index.ts';
import { pokerCsv } from '../support/command.ts';
import { scratch } from '../support/files.ts';

/** A plan says that it takes a label to have ten classes, and a few thousand poker hands have fewer. */
const withTenClasses = (text) => text.replace(/,\d$/gm, (_, at) => `,${at % 10}`);
const FILES = { 'poker.csv': withTenClasses(pokerCsv(3000)), 'test.csv': withTenClasses(pokerCsv(300, 2)) };

const counts = (waves) =>
  waves.map(({ name, tasks, reads, cachedReads = 0, writes }) => ({ name, tasks, reads: reads + cachedReads, writes }));

/** The waves of k-means, of a forest grown by levels and of a search of selected rows depend on the data. */
const JOBS = [
  ['knn', { test: 'test.csv', neighbors: true }],
  ['knn', { folds: 3 }],
  ['linreg', { test: 'test.csv' }],
  ['linreg', { folds: 3 }],
  ['pca', { components: 3 }],
  ['bayes', { test: 'test.csv', probabilities: true }],
  ['bayes', { folds: 3 }],
  ['forest', { test: 'test.csv', trees: 8 }],
  ['forest', { folds: 3, trees: 8 }],
  ['lsh-is', { width: 2 }],
  ['lsh-is', { width: 2, or: 20 }],
  ['cnn', {}],
  ['demo-is', { rounds: 3, subsetSize: 100 }],
  ['pipeline', { test: 'test.csv', steps: ['scale', { pca: { components: 3 } }, 'knn'] }],
];
const DIVISIONS = [{}, { maps: 5, reducers: 3 }, { maps: 40, reducers: 20 }];

test.each(JOBS.flatMap(([name, own]) => DIVISIONS.map((division) => [name, { ...own, ...division }])))(
  'the plan of %s has the tasks and requests of its run (%j)',
  async (name, given) => {
    const folder = scratch(FILES);
    const [data, options] = [
      join(folder, 'poker.csv'),
      { ...given, workers: 2, out: join(folder, 'out'), test: given.test && join(folder, given.test) },
    ];
    const { waves } = await (name === 'pipeline' ? pipeline(data, options) : fit(name, data, options));
    expect(counts((await plan(name, data, options)).waves)).toEqual(counts(waves));
  },
);

test('the plan of a search by space has the waves and the tasks of its run', async () => {
  const folder = scratch(FILES);
  const options = { folds: 3, partition: 'space', maps: 6, workers: 2, out: join(folder, 'out') };
  const tasksIn = ({ waves }) => waves.map(({ name, tasks, writes }) => ({ name, tasks, writes }));
  const data = join(folder, 'poker.csv');
  expect(tasksIn(await plan('knn', data, options))).toEqual(tasksIn(await fit('knn', data, options)));
});

const needsLargeDriver = async (name, shape) =>
  (await plan(name, shape)).notes.some((note) => note.includes('the driver needs'));

test.each(['lsh-is', 'demo-is', 'linreg', 'pca', 'bayes', 'forest', 'kmeans'])(
  'a driver of 1 GB follows %s on ten billion rows of 20 columns, and a plan warns where it would not',
  async (name) => {
    const warned = [20, 631].map((columns) => needsLargeDriver(name, { rows: 1e10, columns }));
    expect(await Promise.all(warned)).toEqual([false, true]);
  },
);
