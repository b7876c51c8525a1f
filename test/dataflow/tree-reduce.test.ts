import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { MergeTree } from '../../src/dataflow/tree-reduce.ts';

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
