import * as fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { inLockstep } from '../../src/dataflow/control.ts';
import { MergeTree } from '../../src/dataflow/tree-reduce.ts';
import { bothOf, mostLikely } from '../../src/ml/apply/batch.ts';
import { byScores } from '../../src/ml/learn/by-scores.ts';
import { fileOf, inlineFit, mixedCsv } from '../support/models.ts';

test('leaves are merged in one order of brackets, however they are shared among tasks', async () => {
  const bracket = (a, b) => `(${a} ${b})`;
  function treeOf(subtrees) {
    const tree = new MergeTree(bracket);
    for (const subtree of subtrees) tree.add(subtree);
    return tree;
  }
  const leaves = (start, end) =>
    Array.from({ length: end - start }, (_, i) => ({ start: start + i, size: 1, value: String(start + i) }));
  expect(treeOf(leaves(0, 7)).total()).toBe('((((0 1) (2 3)) (4 5)) 6)');
  await fc.assert(
    fc.property(fc.uniqueArray(fc.integer({ min: 1, max: 90 }), { minLength: 1 }), (cuts) => {
      const ends = cuts.toSorted((a, b) => a - b);
      const shared = ends.flatMap((end, i) => treeOf(leaves(ends[i - 1] ?? 0, end)).subtrees);
      expect(treeOf(shared).total()).toBe(treeOf(leaves(0, ends.at(-1))).total());
    }),
  );
});

function doubling() {
  const waves = [];
  const wave = async (task, inputs) => waves.push([task.name, ...inputs]) && inputs.map((input) => 2 * input);
  return { waves, run: { resources: { workers: 6 }, wave } };
}

test('fits in lockstep share their waves, each gets its own outputs, and they may differ in length', async () => {
  const [{ run, waves }, first, second] = [doubling(), { name: 'first' }, { name: 'second' }];
  const fit = (start, tasks) => async (own) => {
    let values = [start];
    for (const task of tasks) {
      await new Promise((resolve) => setTimeout(resolve, 10 - start));
      values = await own.wave(task, values);
    }
    return [own.resources.workers, ...values];
  };
  const results = await inLockstep(run, [fit(1, [first, second]), fit(3, []), fit(5, [first, first, second])]);
  expect(results).toEqual([
    [2, 4],
    [2, 3],
    [2, 40],
  ]);
  expect(waves).toEqual([
    ['first', 1, 5],
    ['second', 2],
    ['first', 10],
    ['second', 20],
  ]);
});

test('a fit that fails, or starts two waves at once, ends them all', async () => {
  const [{ run }, task] = [doubling(), { name: 'task' }];
  const sound = (own) => own.wave(task, [1]).then(() => own.wave(task, [2]));
  await expect(
    inLockstep(run, [sound, (own) => own.wave(task, [1]).then(() => Promise.reject(new Error('no')))]),
  ).rejects.toThrow('no');
  await expect(inLockstep(run, [sound, (own) => Promise.all([sound(own), sound(own)])])).rejects.toThrow(
    /two waves at once/,
  );
});

test.each([
  ['linreg', { folds: 3 }, /moments-map|predict/],
  ['forest', { trees: 6, maxDepth: 4 }, /sample-map|trees|predict/],
  ['forest', { trees: 6, maxDepth: 3, grow: 'levels', reducers: 4, workers: 1 }, /count/],
])('%s with %o writes the same when its tasks run out of memory and are split', async (name, options, names) => {
  const data = fileOf(mixedCsv(300));
  const attempt = ({ invocation }, run) =>
    names.test(invocation.name) && /\d$/.test(invocation.taskId)
      ? { failure: { cause: 'memory', message: 'none left' } }
      : run();
  const split = await inlineFit(name, data, { ...options, attempt, maps: 2 });
  expect([split.events.some(({ type }) => type === 'task-split'), split.text]).toEqual([
    true,
    (await inlineFit(name, data, options)).text,
  ]);
});

test('a batch is scored once for both its predictions and its probabilities', () => {
  const batch = { rows: Float64Array.of(0, 1) };
  const scores = vi.fn(() => Float64Array.of(1, 3, 2, 0));
  const shared = byScores(scores, {
    predict: (own) => mostLikely(own, 2),
    probabilities: (own) => own.fill(0.5),
  });
  expect(bothOf(shared, {}, batch, 2)).toEqual({
    predicted: Float64Array.of(1, 0),
    probabilities: Float64Array.of(0.5, 0.5, 0.5, 0.5),
  });
  expect(scores).toHaveBeenCalledTimes(1);
  expect(bothOf({ probabilities: scores }, {}, batch, 2).predicted).toEqual(Float64Array.of(1, 0));
  expect(scores).toHaveBeenCalledTimes(2);
});
