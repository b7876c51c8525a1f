/** What a study file means, and what is said of a bad one. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { planStudy, study } from '../../src/index.ts';
import { scratch } from '../support/files.ts';
import { cloudsCsv } from '../support/reports.ts';

const DATA = {
  'a.csv': cloudsCsv(60),
  'b.csv': cloudsCsv(30),
  'chain.yml': 'data: other.csv\nholdout: 0.5\nsteps:\n  - pca\n  - knn: { k: 2 }\n',
};

function written(text: string, files = {}) {
  const folder = scratch({ ...DATA, 'study.yml': text, ...files });
  return [join(folder, 'study.yml'), { out: join(folder, 'out') }] as const;
}

const cellsOf = async (text: string, options = {}) => {
  const [file, out] = written(text);
  return (await planStudy(file, { ...out, ...options })).cells;
};

test('cells are data sets × algorithms × parameters × settings, and are named by what differs', async () => {
  const cells = await cellsOf(
    'data: [a.csv, { name: small, path: b.csv }]\nalgorithms:\n  - knn: { k: [1, 3], metric: cosine }\n  - bayes\nexecution: { workers: [1, 2] }',
  );
  const own = [
    'knn k=1, workers=1',
    'knn k=1, workers=2',
    'knn k=3, workers=1',
    'knn k=3, workers=2',
    'bayes workers=1',
    'bayes workers=2',
  ];
  expect(cells.map(({ data, method, label }) => `${data} ${method} ${label}`)).toEqual(
    ['a.csv', 'small'].flatMap((data) => own.map((cell) => `${data} ${cell}`)),
  );
  expect([new Set(cells.map(({ id }) => id)).size, new Set(cells.map(({ job }) => job)).size]).toEqual([12, 6]);
});

test('an option that takes a list is tried only as a list of lists', async () => {
  const cells = await cellsOf(
    'data: a.csv\nalgorithms:\n  - knn: { features: [a, b] }\n  - knn: { features: [[a], "b, c"] }\n  - kmeans: { k: [2, [3, 4]], ignore: class }',
  );
  expect(cells.map(({ params }) => params.features ?? params.k)).toEqual([['a', 'b'], ['a'], ['b', 'c'], 2, [3, 4]]);
});

test('the nearest way to evaluate wins, and none is forced on what has nothing to score', async () => {
  const cells = await cellsOf(`folds: 3
ignore: class
label: amount
data: [a.csv, { path: a.csv, name: tested, test: b.csv }]
algorithms:
  - linreg
  - linreg: { holdout: 0.2 }
  - pca
  - steps: [pca, kmeans]
`);
  const ways = cells.map(({ params }) => ['test', 'holdout', 'folds'].filter((way) => way in params).join());
  expect(ways).toEqual(['folds', 'holdout', '', '', 'test', 'holdout', 'test', 'test']);
});

test('a pipeline comes from a file or from steps, and the study replaces what the file says', async () => {
  const cells = await cellsOf(
    'data: a.csv\nalgorithms:\n  - pipeline: chain.yml\n  - pipeline: { file: chain.yml, folds: 2, knn.k: [1, 3] }\n  - { steps: [lsh-is, knn], lsh-is.or: 2 }',
  );
  expect(cells.map(({ method, params }) => [method, params])).toEqual([
    ['pca → knn', { holdout: 0.5, 'knn.k': 2 }],
    ['pca → knn', { folds: 2, 'knn.k': 1 }],
    ['pca → knn', { folds: 2, 'knn.k': 3 }],
    ['lsh-is → knn', { 'lsh-is.or': 2 }],
  ]);
});

test('a flag replaces a setting in every cell, and cells that then agree are one', async () => {
  const cells = await cellsOf(
    'data: a.csv\nalgorithms: bayes\nexecution: [{ workers: [1, 2] }, { stage: [x, y], maps: 2 }]',
    { workers: 3, executor: 'local' },
  );
  expect(cells.map(({ settings }) => settings)).toEqual([
    { executor: 'local', workers: 3 },
    { executor: 'local', workers: 3, maps: 2 },
  ]);
});

test.each([
  ['data: a.csv\nalgorithms:\n  - bayes\n  - knm', 4, /no algorithm named knm; choose among knn/],
  ['data: a.csv\nalgorithms:\n  - knn:\n      kk: 3', 4, /knn has no option "kk"; choose among k, metric/],
  ['data: a.csv\nalgorithms:\n  - knn:\n      k:\n        - 1\n        - 0', 6, /k must be at least 1, not 0/],
  ['data: a.csv\nalgorithms:\n  - knn:\n    k: 3', 3, /check the indentation/],
  ['data: a.csv\nalgorithms:\n  - knn: { k: [] }', 3, /k has no values to try; give some/],
  ['algorithms: [knn]\ndata:\n  - a.csv\n  - gone.csv', 4, /gone.csv does not exist.*check the path/],
  ['algorithms: [knn]\ndata:\n  - path: a.csv\n    test: gone.csv', 4, /gone.csv does not exist/],
  ['algorithms: [knn]\ndata:\n  - test: b.csv', 3, /needs a path, as in/],
  ['data: a.csv\nalgorithms: [knn]\nexecution:\n  wokers: 2', 4, /no setting "wokers"; choose among executor/],
  ['data: a.csv\nalgorithms: [knn]\nexecution:\n  workers: [1, two]', 4, /workers must be a number, not "two"/],
  ['data: a.csv\nalgorithms: [knn]\nrepeats: 0', 3, /repeats must be at least 1/],
  ['data: a.csv\nalgorithms: [knn]\nflods: 3', 3, /"flods" is no part of a study.*check its spelling/],
  ['algorithms: [knn]\ndatasets: a.csv', 2, /no datasets; write data/],
  ['data: a.csv\nalgorithms: [knn]\nspark:\n  nodes: 0', 4, /nodes must be at least 1/],
  ['data: a.csv\nalgorithms:\n  - knn: { out: here }', 3, /out cannot be given here; set it once/],
  [
    'data: a.csv\nalgorithms:\n  - steps: [pca, knn]\n    forest.trees: 3',
    4,
    /no step "forest"; choose among pca, knn/,
  ],
  ['data: a.csv\nalgorithms:\n  - steps: [pca, knn]\n    knn.k:\n      - 1\n      - 0', 6, /k must be at least 1/],
  ['data: a.csv\nalgorithms:\n  - steps:\n      - knn: { k: [1, 3] }', 4, /To try several, write knn.k beside steps/],
  ['data: a.csv\nalgorithms:\n  - knn\n  - pipeline: gone.yml', 4, /gone.yml does not exist/],
  ['data: a.csv\nalgorithms:\n\t- knn', 3, /not valid YAML/],
  ['data: a.csv\nalgorithms: &all [*all]', 2, /not valid YAML/],
  ['data: a.csv', 1, /needs algorithms, as in/],
  [
    `data: a.csv\nalgorithms:\n  - knn: { k: [${[...Array(40).keys()].slice(1)}], seed: [${[...Array(30).keys()]}] }`,
    3,
    /more than 1,000 cells/,
  ],
])('a bad file is refused at its line, and nothing is written: %j', async (text, line, message) => {
  const [file, options] = written(text);
  const error = await study(file, options).catch((thrown) => thrown);
  expect([error.kind, error.message.split(' of ')[0]]).toEqual(['input', `Line ${line}`]);
  expect(error.message).toMatch(message);
  expect(existsSync(options.out)).toBe(false);
});

test("a fault in a pipeline file is given that file's line", async () => {
  const [file, options] = written('data: a.csv\nalgorithms:\n  - pipeline: chain.yml', {
    'chain.yml': 'steps:\n  - pca\n  - knn: { k: -1 }',
  });
  await expect(study(file, options)).rejects.toThrow(/^Line 3 of \S+chain.yml: k must be at least 1/);
});
