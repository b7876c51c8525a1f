import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { slicersFor } from '../../src/algorithms/kmeans/round.ts';
import { PointBlock } from '../../src/kernels/cluster-block.ts';
import { CentreIndex } from '../../src/kernels/cluster-kernel.ts';
import { blobs, nearest, squared } from '../support/clusters.ts';
import { generator, points, SHAPES } from '../support/points.ts';

const flat = (rows) => Float64Array.from(rows.flat());

function blockOf(rows) {
  const [width, reach] = [rows[0].length, Math.max(...rows.flat().map(Math.abs))];
  const geometry = { width, sparse: false, cosine: false };
  const block = new PointBlock(geometry, rows.length);
  block.add({ values: flat(rows) });
  block.seal(reach);
  return { block, geometry, slicers: slicersFor(rows.length, reach, [{ values: flat(rows.slice(0, 1)) }], width) };
}

describe.each(Object.keys(SHAPES))('on %s', (shape) => {
  test('rows go to the first of their nearest centres as those move, and sums are as if made afresh', async () => {
    const sizes = [fc.integer({ min: 1, max: 1100 }), fc.integer({ min: 1, max: 13 }), fc.integer({ min: 1, max: 19 })];
    await fc.assert(
      fc.property(...sizes, fc.nat(), (count, width, k, seed) => {
        const [rows, random] = [points(shape, count, width, seed), generator(seed)];
        const any = () => rows[Math.floor(random() * count)];
        const [warm, { geometry, slicers }] = [blockOf(rows).block, blockOf(rows)];
        let centres = Array.from({ length: k }, any);
        for (const step of [0.5, 0.01, 1e-9, 0, 0.2]) {
          const clustering = { id: 0, centres: flat(centres) };
          const cold = blockOf(rows).block;
          for (const block of [warm, cold]) block.follow([clustering], slicers);
          const expected = rows.map((row) => nearest(row, centres)).join();
          expect(warm.distances(clustering).labels.join()).toBe(expected);
          expect(new CentreIndex(geometry, flat(centres)).nearest({ values: flat(rows) }).labels.join()).toBe(expected);
          expect(warm.sums(0).join()).toBe(cold.sums(0).join());
          cold.dispose();
          centres = centres.map((centre) => any().map((value, i) => centre[i] + step * (value - centre[i])));
        }
      }),
      { numRuns: 12 },
    );
  });
});

test('once the centres barely move, the bounds spare nearly every row', () => {
  const rows = blobs(3000, 6, 5);
  const { block, slicers } = blockOf(rows);
  const centres = flat(rows.slice(0, 5));
  block.follow([{ id: 0, centres }], slicers);
  expect(block.searched).toBe(3000);
  block.follow([{ id: 0, centres: centres.map((value) => value + 0.01) }], slicers);
  expect(block.searched).toBeLessThan(3030);
});

test('thousands of rows, which the kernel takes in runs, all get their labels and distances', () => {
  const rows = blobs(5000, 3, 9, 25);
  const [{ block }, centres] = [blockOf(rows), rows.slice(0, 9)];
  const sorted = rows.map((row) => centres.map((centre) => squared(row, centre)).sort((a, b) => a - b));
  const { labels, distances } = block.nearest(flat(centres));
  expect([[...labels], [...distances]]).toEqual([rows.map((row) => nearest(row, centres)), sorted.map(([own]) => own)]);
  const { own, other } = block.contrast(flat(centres), flat(centres), new Float64Array(9));
  expect(Array.from(own, (first, row) => [first, other[row]])).toEqual(sorted.map((all) => all.slice(0, 2)));
});
