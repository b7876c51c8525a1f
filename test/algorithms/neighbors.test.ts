import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { algorithmNamed } from '../../src/algorithms/registry.ts';
import { knn, neighbors, pipeline, plan } from '../../src/index.ts';
import { mayfly } from '../support/command.ts';
import { cells, csv, scratch } from '../support/files.ts';
import { inlineJob } from '../support/inline.ts';
import { generator, points } from '../support/points.ts';
import { bruteForce } from '../support/reference.ts';

const search = (data, options) => inlineJob(algorithmNamed('neighbors'), data, options);
const linesOf = ({ text }) => cells(text['neighbors.csv']).map((line) => line.map(Number));

/** The lines of neighbors.csv, from the definition. */
function expected(rows, queries, { k, radius, metric, symmetric }) {
  const sorted = bruteForce(rows, queries ?? rows, rows.length, metric);
  const lists = sorted.map((list, row) =>
    list
      .filter(({ neighbor, distance }) => (queries || neighbor !== row) && !(distance > radius))
      .slice(0, k ?? (radius === undefined ? 10 : rows.length)),
  );
  const has = (row, other) => lists[row].some(({ neighbor }) => neighbor === other);
  const final = symmetric
    ? sorted.map((list, row) => list.filter(({ neighbor }) => has(row, neighbor) || has(neighbor, row)))
    : lists;
  return final.flatMap((list, row) => list.map(({ neighbor, distance }, i) => [row, i + 1, neighbor, distance]));
}

const request = fc.record({
  k: fc.constantFrom(undefined, 1, 4),
  metric: fc.constantFrom('euclidean', 'manhattan', 'cosine'),
  /** The radius is the distance of some pair, so that rows lie exactly on it. */
  rank: fc.constantFrom(undefined, 0, 3, 12),
  mode: fc.constantFrom('among others', 'symmetric', 'queries'),
  seed: fc.nat(),
});
const division = fc.record({
  partition: fc.constantFrom('rows', 'space'),
  maps: fc.constantFrom(1, 3, 7),
  reducers: fc.constantFrom(1, 3),
});

function holdsOn(draw, toData, numRuns) {
  const property = fc.asyncProperty(request, division, async ({ rank, mode, seed, ...how }, where) => {
    const [rows, queries] = [draw(70, seed), mode === 'queries' ? draw(15, seed + 1) : undefined];
    const radius = rank === undefined ? undefined : bruteForce(rows, [rows[0]], 20, how.metric)[0][rank].distance;
    const options = { ...how, radius, symmetric: mode === 'symmetric' };
    const found = await search(toData(rows), { ...options, ...where, test: queries && toData(queries) });
    const lines = expected(rows, queries, options);
    expect(linesOf(found)).toEqual(lines);
    const count = (queries ?? rows).length;
    const isolated = count - new Set(lines.map(([row]) => row)).size;
    expect(found.summary).toMatchObject({ queries: count, edges: lines.length, isolated });
  });
  return fc.assert(property, { numRuns });
}

test.each(['continuous', 'few distinct values', 'duplicates', 'mostly zeros'])(
  'the neighbours are those of the definition, by k and by radius, on %s',
  (shape) =>
    holdsOn(
      (rows, seed) => points(shape, rows, 3, seed),
      (features) => ({ features }),
      12,
    ),
);

test('and on wide sparse rows', () => {
  const width = 3000;
  function draw(rows, seed) {
    const random = generator(seed);
    return Array.from({ length: rows }, (_, row) => {
      const values = Array(width).fill(0);
      for (let i = 0; i < row % 4; i++) values[Math.floor(random() * 12) * 250] = Math.ceil(random() * 3);
      return row === 1 ? values.with(-1, 1) : values;
    });
  }
  const line = (row) => `0 ${row.flatMap((x, i) => (x ? `${i + 1}:${x}` : [])).join(' ')}\n`;
  return holdsOn(draw, (rows) => join(scratch({ 'a.libsvm': rows.map(line).join('') }), 'a.libsvm'), 8);
});

test('the command needs no label, scales nothing, takes --query, and names both ends by --id', async () => {
  const folder = scratch({ 'data.csv': 'key,x,y\n007,100,1\nb,101,3\nc,0,1\n', 'new.csv': 'key,x,y\nq,10,1\n' });
  const { stdout, status } = await mayfly(folder, 'neighbors data.csv --query new.csv -k 2 --id key --out out');
  expect([status, stdout]).toEqual([0, expect.stringMatching(/Found +2 neighbours of 1 row, 2 each/)]);
  expect(readFileSync(join(folder, 'out/neighbors.csv'), 'utf8')).toBe(
    'row,rank,neighbor,distance,key,neighbor_key\n0,1,2,10,q,c\n0,2,0,90,q,007\n',
  );
  expect(readFileSync(join(folder, 'out/report.html'), 'utf8')).toContain('--query new.csv');
});

test('documents are found by their words, and named by their files', async () => {
  const folder = scratch({
    'a.txt': 'red apples and pears',
    'b.txt': 'fast cars and trains',
    'c.txt': 'green apples and pears',
  });
  const found = await neighbors(folder, { k: 1, metric: 'cosine', minDocFreq: 1 });
  expect(found.neighbors[0]).toMatchObject({ names: { file: 'a.txt' }, neighborNames: { file: 'c.txt' } });
});

test('it can end a pipeline, and nothing can follow it', async () => {
  const features = points('continuous', 40, 2, 1).map(([x, y]) => [x, 1000 * y]);
  const { summary, ...piped } = await pipeline(
    { features },
    { steps: [{ scale: 'standard' }, { neighbors: { k: 2 } }] },
  );
  const alone = await neighbors({ features }, { scale: 'standard', k: 2 });
  expect([piped.neighbors, summary.steps[1].summary.edges]).toEqual([alone.neighbors, 80]);
  await expect(pipeline({ features }, { steps: ['neighbors', 'kmeans'] })).rejects.toThrow(
    'Nothing can follow neighbors',
  );
});

test('a radius that would give an enormous output is refused before the search, and in its plan, unless -k caps it', async () => {
  const data = join(scratch({ 'data.csv': `x,y\n${csv(points('continuous', 12_000, 2, 1))}` }), 'data.csv');
  const refusal =
    /^--radius 99 would give about 140,000,000 pairs of neighbours, 12,000 for each row; lower it, or pass -k/;
  await expect(search(data, { radius: 99 })).rejects.toThrow(refusal);
  await expect(plan('neighbors', data, { radius: 99 })).rejects.toThrow(refusal);
  expect((await search(data, { radius: 99, k: 2 })).summary.edges).toBe(24_000);
});

test.each(['rows', 'space'])(
  'by %s, lists that far outgrow their plan are found a few at a time',
  async (partition) => {
    // A few queries lie in a crowd. Their lists take several times the memory of a task.
    const crowd = Array.from({ length: 9000 }, () => [0, 0]);
    const queries = Array.from({ length: 20_000 }, (_, i) => (i < 19_960 ? [i + 5, 0] : [0, 0]));
    const options = { test: { features: queries }, radius: 1, memory: 16, partition, maps: 2 };
    const { summary, text } = await search({ features: crowd }, options);
    expect(summary).toMatchObject({ edges: 360_000, isolated: 19_960, maxDegree: 9000 });
    expect(text['neighbors.csv'].endsWith('\n19999,8999,8998,0\n19999,9000,8999,0\n')).toBe(true);
  },
);

test('few rows, and options that do not go together, are explained', async () => {
  const alone = await search({ features: [[1]] }, {});
  expect([alone.text['neighbors.csv'], alone.notes.join()]).toEqual([
    'row,rank,neighbor,distance\n',
    expect.stringMatching(/only 0 neighbours.*no row has a neighbour/),
  ]);
  const features = [[1], [2]];
  await expect(neighbors({ features }, { query: { features }, symmetric: true })).rejects.toThrow('--symmetric is for');
  await expect(neighbors({ features }, { query: { features }, test: { features } })).rejects.toThrow('give only query');
});

test('knn warns of cosine after min-max scaling, and points from neighbours in folds to the command', async () => {
  const features = points('continuous', 30, 3, 1);
  const notesOf = async (options) => {
    const notes = [];
    await knn(
      { features, labels: features.map((_, i) => i % 2) },
      { ...options, onEvent: ({ message }) => notes.push(message) },
    );
    return [/pass --scale none/, /mayfly neighbors/].map((wanted) => wanted.test(notes.join()));
  };
  expect(await notesOf({ metric: 'cosine', neighbors: true })).toEqual([true, true]);
  expect(await notesOf({ metric: 'cosine', scale: 'none', neighbors: true, holdout: 0.2 })).toEqual([false, false]);
});
