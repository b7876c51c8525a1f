/** Instance selection straight from its definitions, one row at a time. Only the random draws are the product's. */
import * as fc from 'fast-check';
import { placesIn } from '../../src/algorithms/demo-is/subsets.ts';
import { hashesOf } from '../../src/algorithms/lsh-is/buckets.ts';
import { permutation, randomKey } from '../../src/core/math/random.ts';
import { generator, points, SHAPES } from './points.ts';
import { DISTANCES, majority, scalerFor } from './reference.ts';

const ascending = (a: number, b: number) => a - b;

export function scaledRows(features: number[][], scale = 'minmax') {
  return features.map(scalerFor(features, scale));
}

/** Some rows, by their distance from another and then by number. */
function byDistance(x, from: number, rows: number[]) {
  const distances = new Map(rows.map((row) => [row, DISTANCES.euclidean(x[from], x[row])]));
  return rows.toSorted((a, b) => distances.get(a) - distances.get(b) || a - b);
}

function bucketsOf(x, { seed = 1, and = 10, or = 4, width = 1 }) {
  return Array.from({ length: or }, (_, table) => {
    const hashes = hashesOf(table, x[0].length, { seed, and, width });
    const hash = (row, { direction, offset }) =>
      Math.floor((row.reduce((sum, value, i) => sum + direction[i] * value, 0) + offset) / width);
    return x.map((row) => hashes.map((each) => hash(row, each)).join());
  });
}

/** As the paper has it: a row that is kept joins its bucket in every table. */
function lshS(y, tables) {
  const held = tables.map(() => new Set());
  return [...y.keys()].filter((row) => {
    const keys = tables.map((buckets) => `${buckets[row]} ${y[row]}`);
    if (keys.every((key, table) => held[table].has(key))) return false;
    for (const [table, key] of keys.entries()) held[table].add(key);
    return true;
  });
}

function lshF(y, tables) {
  const kept = new Set<number>();
  for (const buckets of tables) {
    for (const rows of Map.groupBy(y.keys(), (row) => buckets[row]).values()) {
      const classes = [...Map.groupBy(rows, (row) => y[row]).values()];
      for (const own of classes) if (own.length > 1 || classes.length === 1) kept.add(own[0]);
    }
  }
  return [...kept].sort(ascending);
}

export function lshReference(x, y, options = {}) {
  return (options.variant === 'f' ? lshF : lshS)(y, bucketsOf(x, options));
}

export function cnnReference(x, y, order = [...y.keys()]) {
  const kept = [order[0]];
  for (let before = 0; before < kept.length; ) {
    before = kept.length;
    for (const row of order) if (!kept.includes(row) && y[byDistance(x, row, kept)[0]] !== y[row]) kept.push(row);
  }
  return kept.sort(ascending);
}

function ennReference(x, y, rows: number[]) {
  return rows.filter((row) => {
    const nearest = byDistance(
      x,
      row,
      rows.filter((other) => other !== row),
    ).slice(0, 3);
    return nearest.length === 0 || majority(nearest.map((other) => y[other])) === y[row];
  });
}

export function sampleOf(rows: number, size: number, seed: number, purpose: string) {
  const placeOf = permutation(randomKey(seed, purpose), rows);
  return Array.from({ length: rows }, (_, row) => row).filter((row) => placeOf(row) < size);
}

export function demoReference(x, y, options = {}) {
  const {
    seed = 1,
    rounds = 10,
    subsetSize = 1000,
    selector = 'cnn',
    alpha = 0.75,
    sample = 0.1,
    minSample = 1000,
    maxSample = 10_000,
  } = options;
  const all = [...y.keys()];
  const votes = all.map(() => 0);
  for (let round = 0; round < rounds; round++) {
    const placeOf = placesIn(round, all.length, seed);
    const line = all.toSorted((a, b) => placeOf(a) - placeOf(b));
    for (let left = Math.max(1, Math.round(all.length / subsetSize)); left > 0; left--) {
      const subset = line.splice(0, Math.ceil(line.length / left));
      const kept = (selector === 'cnn' ? cnnReference : ennReference)(x, y, subset);
      for (const row of subset) if (!kept.includes(row)) votes[row]++;
    }
  }
  const sampled = sampleOf(
    all.length,
    Math.min(all.length, maxSample, Math.max(minSample, Math.round(sample * all.length))),
    seed,
    'demo-is sample',
  );
  const curve = Array.from({ length: rounds }, (_, i) => {
    const kept = all.filter((row) => votes[row] <= i);
    const wrong = sampled.filter(
      (row) =>
        y[
          byDistance(
            x,
            row,
            kept.filter((other) => other !== row),
          )[0]
        ] !== y[row],
    );
    const error = kept.length > 0 ? wrong.length / sampled.length : null;
    const fitness = error === null ? null : alpha * error + (1 - alpha) * (kept.length / all.length);
    return { threshold: i + 1, rows: kept, error, fitness };
  });
  const [best] = curve.filter(({ rows }) => rows.length > 0).sort((a, b) => a.fitness - b.fitness);
  return { curve, threshold: best?.threshold, selected: best?.rows };
}

/** Classes mostly follow the first column, so that some rows can go; the rest are noise, even among equal rows. */
export function labelled(shape, rows: number, columns: number, seed: number) {
  const features = points(shape, rows, columns, seed);
  const random = generator(seed + 1);
  const middle = features.map(([first]) => first).sort(ascending)[rows >> 1];
  return {
    features,
    labels: features.map(([first]) =>
      random() < 0.25 ? 'abc'[Math.floor(3 * random())] : 'ab'[Number(first < middle)],
    ),
  };
}

export const someData = (maxRows: number) =>
  fc
    .tuple(
      fc.constantFrom(...Object.keys(SHAPES)),
      fc.integer({ min: 1, max: maxRows }),
      fc.integer({ min: 1, max: 9 }),
      fc.nat(),
    )
    .map((shape) => labelled(...shape));

/** Any way to cut the input and share the work. */
export const someDivision = fc.record({
  maps: fc.option(fc.integer({ min: 1, max: 9 }), { nil: undefined }),
  reducers: fc.option(fc.integer({ min: 1, max: 6 }), { nil: undefined }),
  workers: fc.integer({ min: 1, max: 3 }),
  rangeBytes: fc.constantFrom(undefined, 1500, 6000),
});
