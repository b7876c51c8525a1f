import * as fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import {
  indexBytesPerRow,
  KERNEL_FIXED_BYTES,
  METRICS,
  NeighborIndex,
  searchBytesPerQuery,
} from '../../src/kernels/neighbor-index.ts';
import { points, SHAPES } from '../support/points.ts';
import { bruteForce } from '../support/reference.ts';

/** Disposes of its index, so that the next one starts on dirty memory. */
function search(train, queries, wanted, metric = 'euclidean', Index = NeighborIndex) {
  const index = new Index({ columns: queries[0].length, metric });
  for (const half of [train.slice(0, 7), train.slice(7)]) index.addRows(Float64Array.from(half.flat()));
  index.build();
  for (const half of [queries.slice(0, 3), queries.slice(3)]) index.addQueries(Float64Array.from(half.flat()));
  const found = index.search(typeof wanted === 'number' ? { k: wanted } : wanted);
  const { ends, positions, distances, filteredPairs, scannedPairs, int8Pairs } = found;
  const entries = Array.from(positions, (neighbor, i) => ({ neighbor, distance: distances[i] }));
  const nearest = queries.map((_, q) => entries.slice(ends[q - 1] ?? 0, ends[q]));
  index.dispose();
  const pairs = train.length * queries.length;
  return { nearest, filtered: filteredPairs / pairs, scanned: scannedPairs / pairs, byInt8: int8Pairs / pairs };
}

describe.each(METRICS)('%s neighbours equal the brute force, bit for bit', (metric) => {
  test.each(Object.keys(SHAPES))('on %s', async (shape) => {
    const sizes = fc.record({
      rows: fc.oneof(fc.nat(20), fc.integer({ min: 200, max: 1500 })),
      columns: fc.constantFrom(1, 2, 3, 7, 8, 9, 10, 17, 18, 33),
      queries: fc.integer({ min: 1, max: 22 }),
      k: fc.constantFrom(1, 2, 5, 16, 150),
      seed: fc.nat(),
    });
    await fc.assert(
      fc.property(sizes, ({ rows, columns, queries, k, seed }) => {
        const train = points(shape, rows, columns, seed);
        const alike = [...points(shape, queries, columns, seed + 1), ...train.slice(0, 2)];
        const all = [...alike, alike[0].map((x) => 100 * x + 3), alike[0].map(() => 0)];
        const sorted = bruteForce(train, all, rows, metric);
        expect(search(train, all, k, metric).nearest).toEqual(sorted.map((list) => list.slice(0, k)));

        // Each bound is the distance of some row, so that rows lie exactly on it.
        const within = Float64Array.from(sorted, (list, q) => list[(seed + 7 * q) % 40]?.distance ?? 0);
        const near = sorted.map((list, q) => list.filter(({ distance }) => distance <= within[q]));
        expect(search(train, all, { k, within }, metric).nearest).toEqual(near.map((list) => list.slice(0, k)));
        expect(search(train, all, { k: Number.POSITIVE_INFINITY, within }, metric).nearest).toEqual(near);
      }),
      { numRuns: 10 },
    );
  });

  test.each(['continuous', 'few distinct values', 'outliers 1e7 times the rest'])('on 1,000 columns of %s', (shape) => {
    const [train, queries] = [points(shape, 700, 1000, 1), points(shape, 6, 1000, 2)];
    expect(search(train, queries, 5, metric).nearest).toEqual(bruteForce(train, queries, 5, metric));
  });

  test('between opposite corners, where the grid distance is largest', () => {
    const train = points('few distinct values', 300, 64, 3).map((row, i) =>
      row.map((x) => (i % 2 ? 1e3 - x / 9 : x / 9 - 1e3)),
    );
    const queries = train.slice(0, 5);
    expect(search(train, queries, 200, metric).nearest).toEqual(bruteForce(train, queries, 200, metric));
  });

  test('for more queries than travel in one list', () => {
    const [train, queries] = [points('continuous', 300, 2, 4), points('continuous', 2600, 2, 5)];
    expect(search(train, queries, 3, metric).nearest).toEqual(bruteForce(train, queries, 3, metric));
  });
});

describe.each(['euclidean', 'cosine'])('the int8 filter drops no %s neighbour', (metric) => {
  // One block of columns, an odd width, the widest block, and a short last block.
  test.each([13, 28, 48, 49, 131])('of any data in %i columns', (columns) => {
    const byInt8 = [];
    for (const shape of Object.keys(SHAPES)) {
      const train = points(shape, 2100, columns, columns);
      const near = points(shape, 9, columns, 1);
      const queries = [...near, train[5], near[0].map((x) => 100 * x + 3), near[1].map((x) => -x)];
      const found = search(train, queries, 2, metric);
      expect(found.nearest, shape).toEqual(bruteForce(train, queries, 2, metric));
      if (found.byInt8 > 0) byInt8.push(shape);
    }
    // The tree or the scan takes all of some other shapes.
    expect(byInt8).toEqual(expect.arrayContaining(['continuous', 'few distinct values', 'constant columns']));
  });

  test.each([20, 100])('of many queries in %i columns, some of which rounding puts beyond their bound', (columns) => {
    const [train, queries] = [points('continuous', 2000, columns, 1), points('continuous', 200, columns, 2)];
    const found = search(train, queries, 3, metric);
    expect(found.byInt8).toBeGreaterThan(0.5);
    expect(found.nearest).toEqual(bruteForce(train, queries, 3, metric));
  });

  test.each([40, 100])('among rows of %i columns whose distances differ by less than its rounding', (columns) => {
    const [query] = points('continuous', 1, columns, 2);
    const shell = points('continuous', 3000, columns, 3).map((row, i) => {
      const length = Math.hypot(...row.map((x, j) => x - query[j]));
      return row.map((x, j) => query[j] + ((x - query[j]) / length) * (0.5 + 1e-4 * ((i * 7919) % 3000)));
    });
    const found = search(shell, [query], 3, metric);
    expect(found.byInt8).toBeGreaterThan(0.1);
    expect(found.nearest).toEqual(bruteForce(shell, [query], 3, metric));
  });

  test.each([48, 96])('whose sums over %i columns wrap', (columns) => {
    const corners = points('continuous', 60, columns, 4).map((row, i) => row.map((x) => (i % 2 ? 9 : -9) + x));
    const train = [...points('continuous', 4000, columns, 5), ...corners];
    const queries = [corners[0].map((x) => x + 0.1), corners[1].map((x) => 2 * x), train[0].map((x) => x + 0.1)];
    const found = search(train, queries, 3, metric);
    expect(found.byInt8).toBeGreaterThan(0.1);
    expect(found.nearest).toEqual(bruteForce(train, queries, 3, metric));
  });
});

test('without relaxed SIMD, as on Node 20, the filter finds the same neighbours', async () => {
  vi.resetModules();
  const validate = vi.spyOn(WebAssembly, 'validate').mockReturnValue(false);
  const plain = await import('../../src/kernels/neighbor-index.ts');
  const [train, queries] = [points('continuous', 5000, 30, 1), points('continuous', 20, 30, 2)];
  const found = search(train, queries, 5, 'euclidean', plain.NeighborIndex);
  validate.mockRestore();
  expect(found.byInt8).toBe(0);
  expect(found.nearest).toEqual(bruteForce(train, queries, 5, 'euclidean'));
});

describe('the method suits the data', () => {
  const share = (shape, columns) => search(points(shape, 20_000, columns, 1), points(shape, 300, columns, 2), 5);

  test('the tree prunes where there are few columns', () => {
    const { filtered, scanned } = share('continuous', 3);
    expect(filtered).toBeLessThan(0.05);
    expect(scanned).toBe(0);
  });

  test('the quantised filter takes all of wide data', () => {
    const { filtered, scanned } = share('continuous', 40);
    expect(filtered).toBeGreaterThan(0.95);
    expect(scanned).toBe(0);
  });

  test.each([40, 200])('the int8 filter takes most of %i columns', (columns) => {
    expect(share('continuous', columns).byInt8).toBeGreaterThan(0.9);
  });

  test('the int8 filter gives way where one column sets its grid and the others decide', () => {
    const stretched = (rows, seed) => points('continuous', rows, 40, seed).map((row, i) => row.with(0, 1000 * (i % 2)));
    const { filtered, byInt8 } = search(stretched(20_000, 1), stretched(50, 2), 5);
    expect(byInt8).toBeLessThan(filtered / 4);
  });

  test('the float64 scan takes over where the grid is too coarse', () => {
    const { filtered, scanned } = share('tight clusters far apart', 20);
    expect(scanned).toBeGreaterThan(5 * filtered);
  });

  test('a few far outliers do not make the grid coarse', () => {
    const train = points('continuous', 20_000, 30, 1).map((row, i) => (i % 4001 === 0 ? row.map((x) => x * 1e7) : row));
    expect(search(train, points('continuous', 50, 30, 2), 5).scanned).toBe(0);
  });

  test('thousands of equal rows are not scanned', () => {
    const { filtered, scanned } = share('duplicates', 4);
    expect(filtered + scanned).toBeLessThan(0.02);
  });
});

test.each([
  ['continuous', 100_000, 1],
  ['few distinct values', 60_000, 11],
  ['mostly zeros', 20_000, 70],
])('an index of %s occupies what the planner allows, and more than half of it', (shape, rows, columns) => {
  const space = { columns, metric: 'euclidean' };
  const index = new NeighborIndex(space);
  index.addRows(Float64Array.from(points(shape, rows, columns, 1).flat()));
  index.build();
  index.addQueries(Float64Array.from(points(shape, 2000, columns, 2).flat()));
  index.search({ k: 50 });
  const planned = KERNEL_FIXED_BYTES + rows * indexBytesPerRow(space) + 2000 * searchBytesPerQuery(space, 50);
  expect(index.bytes).toBeLessThan(planned);
  expect(index.bytes).toBeGreaterThan(planned / 2);
});

test('a search with no k stops at its limit of entries', () => {
  const train = points('continuous', 100, 2, 1);
  const within = (maxEntries) => search(train, train, { k: Number.POSITIVE_INFINITY, within: 100, maxEntries });
  expect(within(10_000).nearest.flat()).toHaveLength(10_000);
  expect(() => within(9999)).toThrow('more neighbours than fit');
});
