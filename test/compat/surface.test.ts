import { describe, expect, test } from 'vitest';
import { beyond, factsIn, textOf } from '../../scripts/surface/facts.ts';
import { PARTS, recorded } from '../../scripts/surface/parts.ts';

const LOST = 'This breaks what a release promised; see docs/compatibility.md';
const ADDED = 'This is new; if it is meant to be public, record it with: npm run record:surface';

test.each(Object.keys(PARTS))('the public surface is as recorded: %s', { timeout: 180_000 }, async (part) => {
  const [before, now] = [recorded(part), await PARTS[part]()];
  expect(beyond(before, now), LOST).toEqual([]);
  expect(beyond(now, before), ADDED).toEqual([]);
});

describe('facts', () => {
  const before = factsIn('metric: "cosine" | "euclidean"\nk: default 5\n');
  const now = factsIn('k: default 3\nmetric: "cosine" | "euclidean" | "manhattan"\n');

  test('a changed default is a loss, and a further choice is not', () => {
    expect(beyond(before, now)).toEqual(['k: default 5']);
    expect(beyond(now, before)).toEqual(['k: default 3', 'metric: "manhattan"']);
  });

  test('a loss is still one after the new facts are recorded', () => {
    expect(beyond(factsIn(textOf([...before, ...now])), now)).toEqual(['k: default 5']);
  });
});
