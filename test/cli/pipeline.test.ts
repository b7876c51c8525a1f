import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pipeline, runPipeline } from '../../src/index.ts';
import { mayfly, mayflyJson, pokerCsv, ROOT } from '../support/command.ts';
import { rowFiles, scratch } from '../support/files.ts';
import { mixedCsv } from '../support/models.ts';

const GOOD = `data: data.csv
ignore: colour
bad-rows: skip
holdout: 0.25
steps:
  - scale: standard
  - pca:
      components: 2
  - forest: { trees: 4, max-depth: 3 }
grid:
  forest.minLeaf:
    - 1
    - 200
`;

test('a file, its flags and the library say the same, and paths start from the file', async () => {
  const folder = scratch({ 'in/data.csv': mixedCsv(120), 'in/p.yml': GOOD });
  const { status, stdout } = await mayfly(folder, 'run in/p.yml --out one --seed 3 --probabilities');
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(
      /forest.minLeaf +accuracy in 5 folds\n +1 +0\.\d+ +<- best\n.*2\. pca \(components 2.*pc1.*Accuracy/s,
    ),
  ]);
  await pipeline(join(folder, 'in/data.csv'), {
    ...{ ignore: ['colour'], holdout: 0.25, seed: 3, probabilities: true, out: join(folder, 'two') },
    steps: [{ scale: 'standard' }, { pca: { components: 2 } }, { forest: { trees: 4, maxDepth: 3 } }],
    grid: { 'forest.minLeaf': [1, 200] },
  });
  expect(rowFiles(join(folder, 'one'))).toEqual(rowFiles(join(folder, 'two')));
  const planned = await mayflyJson(folder, 'run in/p.yml --dry-run');
  expect([planned.algorithm, planned.waves.at(-1).name]).toEqual(['pipeline', 'forest-predict']);
});

test('the example pipeline runs', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(600), 'p.yml': readFileSync(join(ROOT, 'examples/pipeline.yml')) });
  const { summary, metrics } = await mayflyJson(folder, 'run p.yml --data poker.csv');
  expect([summary.steps.map(({ name }) => name), summary.grid.points.length, metrics.rows]).toEqual([
    ['scale', 'pca', 'lsh-is', 'knn'],
    4,
    120,
  ]);
});

test.each([
  ['components: 2', 'components: 0', 8, /components must be at least 1, not 0\.$/],
  ['components: 2', 'components: 4', 8, /components is 4, but there are only 3 columns/],
  ['components: 2', 'component: 2', 8, /pca has no parameter "component"; choose among components, variance/],
  ['components: 2', 'seed: 2', 8, /no parameter "seed"; set it once, beside steps/],
  ['      components: 2', '    components: 2', 7, /Step 2 must be one name.*check the indentation/],
  ['- pca:', '- pcb:', 7, /no step named "pcb"; choose among scale, knn/],
  ['- pca:\n      components: 2', '- pca: 2', 7, /must have names, as in pca: \{ components/],
  ['- pca:\n      components: 2', '- scale: declared', 7, /only in the first step/],
  ['- scale: standard', '- bayes', 7, /Nothing can follow bayes/],
  ['- scale: standard', '- scale: big', 6, /method must be one of none, minmax/],
  ['max-depth: 3', 'node-features: 3', 9, /node-features is 3, but the data has only 2 columns/],
  ['- forest: { trees: 4', '- cnn\n  - forest: { task: regress', 9, /cnn needs labels that are classes/],
  ['- 200', '- none', 13, /min-leaf must be a number, not "none"/],
  ['forest.minLeaf', 'knn.k', 11, /must be a step and a parameter.*the steps are scale, pca, forest/],
  ['forest.minLeaf:\n    - 1\n    - 200', 'forest.bins: 8', 11, /needs a list of values/],
  ['ignore: colour', 'ignore:\n  - colour\n  - size', 4, /ignore names "size", which is not a column/],
  ['ignore: colour', 'label: z', 2, /label names "z"/],
  ['bad-rows: skip', 'badrows: skip', 3, /no option named badrows/],
  ['bad-rows: skip', 'score: rmse', 3, /rmse does not score what forest predicts/],
  ['bad-rows: skip', 'plugin: none.ts', 3, /plugin .*none.ts does not exist/],
  ['bad-rows: skip', 'holdout: 0.1', 4, /not valid YAML \(Map keys must be unique/],
  ['holdout: 0.25', 'holdout: 25', 4, /holdout must be below 1/],
  ['holdout: 0.25', 'holdout: 0.25\ntest: data.csv', 4, /test and holdout are different ways/],
  ['data: data.csv', '# Rows\ndata: absent.csv', 2, /absent.csv does not exist/],
  ['data: data.csv\n', '', 1, /data must name a file/],
  ['max-depth: 3 }', 'max-depth: 3', 10, /not valid YAML/],
  [GOOD, '- pca', 1, /must have names with values/],
  [GOOD, 'data: data.csv', 1, /steps is needed/],
])('%j as %j is refused at line %i, before any task', async (good, bad, line, message) => {
  const folder = scratch({ 'data.csv': mixedCsv(30), 'p.yml': GOOD.replace(good, bad) });
  const events = [];
  const error = await runPipeline(join(folder, 'p.yml'), { onEvent: (event) => events.push(event.type) }).catch(
    (thrown) => thrown,
  );
  expect([error.kind, events.includes('wave-start')]).toEqual(['input', false]);
  expect(error.message).toMatch(new RegExp(`^Line ${line} of .*p.yml: `));
  expect(error.message).toMatch(message);
});

test('a bad flag is not laid to the file', async () => {
  const { status, stderr } = await mayfly(
    scratch({ 'data.csv': mixedCsv(30), 'p.yml': GOOD }),
    'run p.yml --holdout 2',
  );
  expect([status, stderr]).toEqual([2, 'mayfly: --holdout must be below 1, not 2.\n']);
});

test('a flag to evaluate replaces the way that the file gives, and a step that fails later has its line too', async () => {
  const file = (step) => `data: data.csv\nignore: a, c\nholdout: 0.5\nsteps:\n  - pca\n  - ${step}\n`;
  const folder = scratch({
    'data.csv': mixedCsv(30),
    'good.yml': file('bayes'),
    'bad.yml': file('bayes: { model: multinomial }'),
  });
  const { summary, data } = await runPipeline(join(folder, 'good.yml'), { folds: 3 });
  expect([summary.evaluation, data.features]).toEqual([{ kind: 'folds', folds: 3 }, 2]);
  await expect(runPipeline(join(folder, 'bad.yml'))).rejects.toThrow(
    /^Line 6 of .*bad.yml: Multinomial Bayes takes counts/,
  );
});
