import { expect, test } from 'vitest';
import { mayfly, pokerCsv } from '../support/command.ts';
import { scratch } from '../support/files.ts';

test.each([
  ['bayes', /\(an estimate\)\nCost [^\n]*\n\n$/],
  ['[bayes, knn, lsh-is, kmeans]', /\(an estimated upper bound\).*most work that lsh-is, kmeans could need/s],
])("a study's plan of %s is called an upper bound only if it is one", async (algorithms, text) => {
  const folder = scratch({ 'a.csv': pokerCsv(100), 'study.yml': `data: a.csv\nalgorithms: ${algorithms}` });
  expect((await mayfly(folder, 'study --dry-run')).stdout).toMatch(text);
});
