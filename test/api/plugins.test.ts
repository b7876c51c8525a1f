import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadPlugins } from '../../src/driver/plugins/load.ts';
import { fit, loadModel, pipeline, resume } from '../../src/index.ts';
import { ON_LAMBDA, useCloud } from '../support/cloud.ts';
import { mayfly, mayflyJson, ROOT } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { apart, columnsOf, dot, fileOf, mixedCsv, sum } from '../support/models.ts';
import { generator, points } from '../support/points.ts';

const LOGISTIC = join(ROOT, 'examples/logistic.ts');
const cloud = useCloud();
const random = generator(9);
const features = points('continuous', 300, 3, 1);
const DATA = { features, labels: features.map(([a, b]) => Number(a - b / 2 + 12 * random() > 5)) };

const pluginOf = (body, head = '') =>
  fileOf(
    `import * as mayfly from 'mayfly-ml';\nimport * as z from 'zod';\n${head}\nexport default mayfly.defineAlgorithm({
  name: 'mine', description: 'mine', params: z.object({}), label: 'nominal',
  fit: async () => 0, predict: (_, batch) => batch.rows.map(() => 0), ${body} });`,
    'mine.ts',
  );

test("the example's weights leave the penalised loss with no slope", async () => {
  const { summary, probabilities, predictions } = await fit('logistic', DATA, {
    plugin: LOGISTIC,
    lambda: 2,
    probabilities: true,
  });
  const weights = Object.values(summary.coefficients);
  const chances = features.map((row) => 1 / (1 + Math.exp(-summary.intercept - dot(row, weights))));
  const misses = chances.map((p, i) => p - DATA.labels[i]);
  const slopes = [sum(misses), ...columnsOf(features).map((column, i) => dot(column, misses) + 2 * weights[i])];
  expect(Math.max(...slopes.map(Math.abs))).toBeLessThan(1e-8);
  expect(
    apart(
      probabilities.map(({ values }) => values[1]),
      chances,
    ),
  ).toBeLessThan(1e-12);
  expect(predictions.map(({ predicted }) => predicted)).toEqual(chances.map((p) => Number(p > 0.5)));
});

test('a plugin in a folder of no project gives a command, flags, a step and a model', async () => {
  const folder = scratch({
    'data.csv': mixedCsv(100),
    'mine/logistic.ts': readFileSync(LOGISTIC),
    'mine/pipeline.yml':
      'data: ../data.csv\nplugin: logistic.ts\nsteps: [scale, pca, logistic]\ngrid: { logistic.max-steps: [1, 2] }\nfolds: 2\n',
  });
  expect((await mayfly(folder, 'logistic --help --plugin mine/logistic.ts')).stdout).toMatch(
    /--max-steps <n> +Newton steps, at most/,
  );
  const run = await mayfly(folder, '--plugin=mine/logistic.ts logistic data.csv --lambda 3 --scale standard --out one');
  expect([run.status, run.stdout]).toEqual([0, expect.stringMatching(/colour=red .*Accuracy/s)]);
  const refused = await mayfly(folder, 'predict one data.csv');
  expect([refused.status, refused.stderr]).toEqual([
    2,
    expect.stringMatching(/fitted with logistic, which comes from a plugin; pass its file as --plugin/),
  ]);
  expect((await mayflyJson(folder, 'run mine/pipeline.yml --out two')).summary.grid.points).toHaveLength(2);
  const digests = await Promise.all(
    [fileOf(readFileSync(LOGISTIC), 'other.ts'), join(folder, 'mine/logistic.ts')].map(
      async (path) => (await loadPlugins(path)).plugins[0].digest,
    ),
  );
  expect(digests[1]).toBe(digests[0]);

  const undeployed = await mayfly(folder, `logistic data.csv --plugin mine/logistic.ts ${ON_LAMBDA}`, cloud.variables);
  expect([undeployed.status, undeployed.stderr]).toEqual([
    1,
    expect.stringMatching(/functions lack the plugin.*mayfly deploy with its --plugin/),
  ]);
});

test('a feature step with tasks of its own may take the name of a built-in one', async () => {
  const plugin = fileOf(
    `import { defineAlgorithm, defineTask, readBatches, shareRows } from 'mayfly-ml';
    import { z } from 'zod';
    const top = defineTask({ name: 'survey', async run(share, context) {
      let most = -Infinity;
      for await (const { values } of readBatches(context, share)) most = Math.max(most, ...values);
      return most;
    } });
    export default [defineAlgorithm({
      name: 'pca', description: 'the first column over the largest value', params: z.object({}), tasks: [top],
      fit: async (run, data) => Math.max(...(await run.wave(top, shareRows(data, 3)))),
      outputs: () => ['share'],
      transform: (most, { rows, values, width }) => rows.map((_, i) => values[i * width] / most),
    })];`,
    'mine.mts',
  );
  const out = scratch();
  const { summary } = await pipeline(DATA, { plugin, steps: ['pca', 'linreg'], out });
  const model = await loadModel(out, { plugin });
  expect([Object.keys(summary.steps[1].summary.coefficients), model.transform(features[0])]).toEqual([
    ['share'],
    [features[0][0] / Math.max(...features.flat())],
  ]);
  await expect(loadModel(out)).rejects.toThrow(/fitted with pca, which comes from a plugin/);
});

test.each([
  ['fit: 1 +,', '', /cannot be built \(line 6 of .*mine.ts: Unexpected ","\)/],
  ['', "import 'nonesuch';", /cannot be built \(line 3 .*Could not resolve "nonesuch"/],
  ['', "throw new Error('oh');", /failed as it was loaded \(line 3 of mine.ts: oh\)/],
  [
    'fit: loadModel',
    "import { loadModel } from 'mayfly-ml';",
    /cannot be built \(line 3 .*No matching export.*"loadModel"/,
  ],
  ["name: 'My Own'", '', /needs a name of lower-case letters/],
  ["name: 'predict'", '', /defines predict, and that name is taken/],
  ['params: {}', '', /needs params that are a z.object/],
  ['params: z.object({ workers: z.int() })', '', /parameter workers .* rename it/],
  ['label: undefined', '', /needs a label that is one of/],
  ['predict: undefined', '', /needs a predict, probabilities or transform/],
  ['params: z.object({ rate: z.number() })', '', /^--rate is needed, and must be a number/],
  ["params: z.object({}).refine(() => false, 'Never')", '', /^Never\.$/],
  ['fit: async () => null.x', '', /The fit of mine failed \(.*null.*\); correct its plugin/],
  ['fit: async () => new Set()', '', /The model of mine holds a Set/],
  ['predict: () => [0]', '', /mine's predict gave 1 value for 300 rows/],
  ['predict: (_, { rows }) => rows.map(() => 2)', '', /gave 2, which is no class/],
  ['predict: (_, { rows }) => rows.map((row) => (row === 7 ? NaN : 0))', '', /gave NaN for row 7/],
  [
    'fit: (run, data) => mayfly.mapReduce(run, pass, data)',
    "const pass = mayfly.definePass({ name: 'p', map: () => 1, merge: () => 1 });",
    /no task named p-map; a plugin must list it/,
  ],
  [
    'passes: [pass], fit: (run, data) => mayfly.mapReduce(run, pass, data)',
    "const pass = mayfly.definePass({ name: 'p', map: () => null.x, merge: () => 1 });",
    /The p-map task failed \(line 3 of mine.ts: .*null.*correct its plugin/,
  ],
])('a plugin with %s %s is told what is wrong', async (body, head, message) => {
  await expect(fit('mine', DATA, { plugin: pluginOf(body, head), workers: 1 })).rejects.toMatchObject({
    name: 'MayflyError',
    message: expect.stringMatching(message),
  });
});

test('a run is not resumed with a plugin that has changed', async () => {
  const [plugin, store, stop] = [pluginOf(''), scratch(), new AbortController()];
  const onEvent = ({ type }) => type === 'task-end' && stop.abort();
  await expect(
    fit('mine', fileOf(mixedCsv(20)), { plugin, store, runId: 'r', out: scratch(), signal: stop.signal, onEvent }),
  ).rejects.toMatchObject({ runId: 'r' });
  const copy = fileOf(readFileSync(plugin), 'copy.ts');
  writeFileSync(plugin, readFileSync(plugin, 'utf8').replace('async () => 0', 'async () => 1'));
  await expect(resume('r', { store })).rejects.toThrow(/mine.ts has changed since the run r began/);
  expect((await resume('r', { store, plugin: copy })).metrics.rows).toBe(20);
});

test("a plugin's own partition and like come before the newer flags of those names", async () => {
  const plugin = pluginOf(
    'params: z.object({ partition: z.number(), like: z.number() }), fit: async (_, __, given) => given, summary: (given) => given',
  );
  const folder = scratch({ 'data.csv': mixedCsv(30) });
  const flags = `--plugin ${plugin} --partition 3 --like 4`;
  expect((await mayflyJson(folder, `mine data.csv ${flags} --out out`)).summary).toMatchObject({
    partition: 3,
    like: 4,
  });
  expect((await mayflyJson(folder, `plan mine --rows 1000 --columns 2 ${flags}`)).data.features).toBe(2);
});
