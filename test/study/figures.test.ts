/** The figures of cells, against ones worked out by hand. */
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { LIST_PRICES } from '../../src/driver/cost/prices.ts';
import { compared, figuresOf, usdPerHourOf } from '../../src/study/results/figures.ts';

function runOf({ seconds, usd = 1, workers = 1, executor = 'local', cold = 0, basis = 'estimated' }) {
  const timings = {
    parseSeconds: 0,
    prepareSeconds: 0,
    mapSeconds: seconds - 1,
    reduceSeconds: 1,
    totalSeconds: seconds,
  };
  const coldStarts = cold === null ? undefined : { count: cold, seconds: cold / 10 };
  return {
    execution: { executor, workers },
    measures: { kappa: 0.5, accuracy: 0.75 },
    timings,
    coldStarts,
    cost: { usd, basis, payable: executor === 'lambda' },
  };
}

function cellOf(job, figures, settings = {}) {
  const run = runOf(figures);
  return { job, settings: { ...run.execution, ...settings }, figures: figuresOf([run], 1) };
}

test('times are medians, with the spread of the repeats', () => {
  const figures = figuresOf(
    [2, 4, 4, 4, 5, 5, 7, 9].map((seconds) => runOf({ seconds, cold: 2 })),
    1,
  );
  expect(figures).toMatchObject({
    timedOn: 'threads',
    quality: { measure: 'accuracy', value: 0.75 },
    timings: { totalSeconds: 4.5, mapSeconds: 3.5 },
  });
  expect(figures.spread).toEqual({ runs: 8, least: 2, most: 9, deviation: Math.sqrt(32 / 7) });
});

test('on Lambda, runs with a cold start are shown apart', () => {
  const onLambda = (runs) =>
    figuresOf(
      runs.map(([seconds, cold]) => runOf({ seconds, usd: seconds, cold, executor: 'lambda', basis: 'measured' })),
      1,
    );
  expect(
    onLambda([
      [9, 4],
      [3, 0],
      [5, 0],
    ]),
  ).toMatchObject({
    ...{
      timedOn: 'warm',
      timings: { totalSeconds: 4 },
      cost: { usd: 4, basis: 'measured' },
      spread: { runs: 2, most: 5 },
    },
    cold: { runs: 1, count: 4, seconds: 0.4, totalSeconds: 9 },
  });
  expect([onLambda([[9, 4]]).timedOn, onLambda([[9, null]]).timedOn]).toEqual(['cold', 'unreported']);
});

test('speed-up is against the cell that differs only in having one worker', () => {
  const cells = compared([
    cellOf('a', { seconds: 13 }),
    cellOf('a', { seconds: 5, workers: 4 }),
    cellOf('a', { seconds: 5, workers: 4 }, { maps: 8 }),
    cellOf('a', { seconds: 5, workers: 4, executor: 'lambda' }),
    cellOf('b', { seconds: 5, workers: 4 }),
  ]);
  expect(cells.map(({ figures }) => figures.speedup)).toEqual([1, 2.6, undefined, undefined, undefined]);
  expect(cells[1].figures).toMatchObject({ efficiency: 0.65, mapSpeedup: 3 });
});

test('a cold cell is compared with no warm one', () => {
  const onLambda = (workers, cold) => cellOf('a', { seconds: 12 / workers, workers, cold, executor: 'lambda' });
  const cells = compared([onLambda(1, 1), onLambda(2, 0), onLambda(4, 3)]);
  expect(cells.map(({ figures }) => [figures.speedup, figures.frontier])).toEqual([
    [1, false],
    [undefined, undefined],
    [4, true],
  ]);
});

test('the frontier is what a sweep by time finds', async () => {
  const points = fc.uniqueArray(fc.tuple(fc.integer({ min: 1, max: 8 }), fc.integer({ min: 1, max: 8 })), {
    minLength: 2,
    selector: String,
  });
  await fc.assert(
    fc.property(points, (given) => {
      const sorted = given.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
      const expected = sorted.filter(([, usd], i) => sorted.slice(0, i).every(([, earlier]) => usd < earlier));
      const rivals = [
        cellOf('other', { seconds: 0.5, usd: 0 }),
        cellOf('a', { seconds: 0.5, usd: 0, executor: 'lambda' }),
      ];
      const cells = compared([
        ...given.map(([seconds, usd], maps) => cellOf('a', { seconds, usd }, { maps })),
        ...rivals,
      ]);
      expect(given.filter((_, i) => cells[i].figures.frontier).sort()).toEqual(expected.sort());
      expect(cells.slice(-2).map(({ figures }) => figures.frontier)).toEqual([undefined, undefined]);
    }),
  );
});

test('a Spark cluster breaks even when it has cost as much', () => {
  const rate = usdPerHourOf({ nodes: 10, cores: 2, gigabytes: 8 }, LIST_PRICES);
  expect(rate).toBeCloseTo(20 * 0.052624 + 80 * 0.0057785, 12);
  expect(figuresOf([runOf({ seconds: 3, usd: rate / 4 })], rate).sparkBreakEvenSeconds).toBeCloseTo(900, 9);
});
