/**
 * What every registered algorithm must do, a plugin's and a pipeline included. A new one joins by being registered.
 * The cases are divided among the `shard-*.test.ts` files, so that they can run at the same time.
 */

import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { STAGE } from '../../scripts/local-cloud.ts';
import { BUILT_IN, jobNamed } from '../../src/algorithms/registry.ts';
import { flagOf } from '../../src/core/text/wording.ts';
import { loadPlugins } from '../../src/driver/plugins/load.ts';
import { aggregate, fit, loadModel, pipeline, plan, predict, resume } from '../../src/index.ts';
import { useCloud } from '../support/cloud.ts';
import { notes, visitFiles, visits } from '../support/clusters.ts';
import { ROOT } from '../support/command.ts';
import { cells, rowFiles, scratch } from '../support/files.ts';
import { inlineJob } from '../support/inline.ts';
import { fileOf, mixedCsv, mixedRows } from '../support/models.ts';

const PLUGIN = join(ROOT, 'examples/logistic.ts');
const cloud = useCloud([PLUGIN]);
const { registry, plugins } = await loadPlugins(PLUGIN);

/** Beside the defaults, where those would be slow or would leave something untried. */
const OPTIONS = {
  'demo-is': { rounds: 2, subsetSize: 60 },
  'lsh-is': { width: 3 },
  forest: { trees: 8 },
  kmeans: { k: [2, 3], restarts: 2, maxIter: 3, label: 'y' },
  logistic: { plugin: PLUGIN, maxSteps: 3, scale: 'standard' },
  pca: { label: 'y' },
  pipeline: { steps: [{ scale: 'standard' }, { pca: { components: 3 } }, 'cnn', 'knn'] },
  'kmeans on text': { k: 3, restarts: 2, maxIter: 2 },
  'knn on text': { metric: 'cosine' },
  'pipeline on text': { steps: ['text', { tfidf: { weighting: 'counts' } }, 'bayes'] },
  'aggregate on logs': { by: ['site'], mean: ['bytes'], countBy: ['tags'], list: ['tags'], test: undefined },
  'pipeline on logs': {
    steps: [
      { aggregate: { every: '6h', by: 'action', countBy: 'site' } },
      'scale',
      'pca',
      { kmeans: { k: 2, restarts: 1, maxIter: 2 } },
    ],
  },
};
const IN_FOLDS = { forest: { grow: 'levels', maxDepth: 3 }, pipeline: { grid: { 'knn.k': [1, 3] }, holdout: 0.2 } };
/** A job, and what it runs on if that is not a table. */
const CASES = [...new Set([...registry.algorithms.map(({ name }) => name), ...Object.keys(OPTIONS)])];
/** The training data, the test set, and its rows one by one. */
const INPUTS = {
  table: () => [
    fileOf(mixedCsv(240)),
    fileOf(mixedCsv(50, 2), 'test.csv'),
    mixedRows(50, 2).map((row) => row.slice(0, -1)),
  ],
  text() {
    const fresh = notes(3, 2);
    return [
      scratch(notes(18)),
      scratch(fresh),
      Object.keys(fresh)
        .sort()
        .map((path) => fresh[path]),
    ];
  },
  logs: () => [1, 2].map((seed) => scratch(visitFiles(visits(200, seed)))),
};
/** Any text will do for these, until the data is read. */
const NAMES_SOMETHING = ['id', 'stopWords', 'time', 'listSeparator', 'every', 'timeZone', 'logZone'];
/** What says how the work was divided, and so may differ. */
const OF_THE_PLAN = ['maps', 'reducers', 'iterations', 'passes', 'pairs', 'partition', 'visits'];

function setUp(title) {
  const [name, input = 'table'] = title.split(' on ');
  const [folder, [data, test, rows]] = [scratch(), INPUTS[input]()];
  const own = { test, ...OPTIONS[title] };
  let runs = 0;
  const start = (options, source = data) => {
    const all = { ...own, workers: 2, out: join(folder, `out${runs++}`), ...options };
    return { out: all.out, ended: { pipeline, aggregate }[name]?.(source, all) ?? fit(name, source, all) };
  };
  const answerOf = (out, { data, metrics, summary }) => ({
    data,
    metrics,
    summary: JSON.parse(JSON.stringify(summary, (key, value) => (OF_THE_PLAN.includes(key) ? undefined : value))),
    files: rowFiles(out),
  });
  async function run(options = {}, source = data) {
    const { out, ended } = start(options, source);
    const result = await ended;
    return { out, result, answer: answerOf(out, result) };
  }
  return { folder, data, test, rows, own, start, run, answerOf };
}

function onLambda() {
  Object.assign(process.env, cloud.variables);
  return { executor: 'lambda', stage: STAGE };
}

/** The checks of one case. */
function checkCase(title: string) {
  const [name, input] = title.split(' on ');
  /** The wave in which a run is stopped, and the tasks that must be done by then. */
  const [stopAt, done] = name === 'aggregate' ? [1, 2] : [3, 4];

  test('gives the same bytes with any partitions, tasks and executor, and after a resume', async () => {
    const { folder, data, own, start, run, answerOf } = setUp(title);
    const { answer } = await run({ workers: 1 });
    const divided = await inlineJob(jobNamed(name, registry), data, {
      ...own,
      rangeBytes: 900,
      maps: 5,
      reducers: 3,
      plugins,
    });
    const parts = divided.events.find((event) => event.type === 'wave-start').tasks;
    expect([parts > 5, divided.metrics, divided.text]).toEqual([true, answer.metrics, answer.files]);
    expect((await run({ ...onLambda(), maps: 2 })).answer).toEqual(answer);

    const stop = new AbortController();
    const [store, onEvent] = [
      join(folder, 'store'),
      ({ type, wave }) => type === 'task-end' && wave === stopAt && stop.abort(),
    ];
    const stopped = start({ maps: 2, store, runId: 'r', signal: stop.signal, onEvent });
    await expect(stopped.ended).rejects.toMatchObject({ kind: 'interrupted', runId: 'r' });
    const resumed = await resume('r', { store });
    expect([resumed.tasks.reused >= done, answerOf(stopped.out, resumed)]).toEqual([true, answer]);
  });

  if (input !== 'logs' && 'folds' in jobNamed(name, registry).params.shape)
    test('gives the same folds on threads and on Lambda', async () => {
      const { run } = setUp(title);
      const options = { test: undefined, folds: 2, ...IN_FOLDS[title] };
      expect((await run({ ...options, ...onLambda(), maps: 2 })).answer).toEqual((await run(options)).answer);
    });

  test('starts the waves that its plan names, and predicts the same from the model that it saves', async () => {
    const { folder, data, test, rows, own, run } = setUp(title);
    const { out, result, answer } = await run();
    const planned = await plan(name, data, { ...own, workers: 2, out });
    const names = ({ waves }) => [...new Set(waves.map((wave) => wave.name))];
    expect(names(planned)).toEqual(names(result));
    // The groups of logs are those of the data, which `predict` makes of its own.
    const { 'model.json': saved, 'centers.csv': _, 'aggregated.csv': groups, ...files } = answer.files;
    expect(saved === undefined).toBe('selected.csv' in files || ['aggregate', 'neighbors'].includes(name));
    if (!saved) return;

    const { plugin } = own;
    const model = await loadModel(out, { plugin });
    await model.save(join(folder, 'copy.json'));
    for (const [i, where] of [{ maps: 3 }, onLambda()].entries()) {
      const { metrics } = await predict(join(folder, 'copy.json'), test, {
        ...where,
        plugin,
        workers: 2,
        out: join(folder, `again${i}`),
      });
      const { 'aggregated.csv': again, ...made } = rowFiles(join(folder, `again${i}`));
      expect([metrics, made, Boolean(again)]).toEqual([answer.metrics, files, Boolean(groups)]);
    }
    if (!rows) return;
    if ('transformed.csv' in files)
      expect(rows.map((row, i) => [i, ...model.transform(row)].map(String))).toEqual(cells(files['transformed.csv']));
    else
      expect(rows.map((row) => String(model.predict(row)))).toEqual(
        cells(files['predictions.csv']).map(([, predicted]) => predicted),
      );
  });

  test('names a bad parameter before it reads anything', async () => {
    const { start } = setUp(title);
    const refusal = (options) => start(options, 'absent.csv').ended.catch((error) => error);
    const params = Object.entries(jobNamed(name, registry).params.shape);
    expect(params.length).toBeGreaterThan(3);
    for (const [param, schema] of params) {
      const wrong = ['lots', -1.5, 1e300, null].filter((value) => !schema.safeParse(value).success);
      expect(wrong).toContain(NAMES_SOMETHING.includes(param) ? -1.5 : 'lots');
      for (const value of wrong)
        expect(await refusal({ [param]: value })).toMatchObject({
          kind: 'input',
          message: expect.stringMatching(new RegExp(`^${flagOf(param)} must be .+, not .+\\.$`)),
        });
    }
    expect((await refusal({ nonesuch: 1 })).message).toMatch(/^There is no option named nonesuch; choose among /);
  });
}

/** Declares the tests of the shard in that file. The shards are whichever files there are, so no case can be left out. */
export function describeShard(path: string) {
  const shards = readdirSync(import.meta.dirname).filter((name) => /^shard-.*\.test\.ts$/.test(name));
  const shard = shards.sort().indexOf(basename(path));
  if (shard === 0)
    test('the suite covers every built-in algorithm and step', () => {
      const steps = Object.values(OPTIONS).flatMap(({ steps = [] }) =>
        steps.map((step) => (typeof step === 'string' ? step : Object.keys(step)[0])),
      );
      const covered = [...CASES, ...steps];
      expect([...BUILT_IN.algorithms, ...BUILT_IN.steps].filter(({ name }) => !covered.includes(name))).toEqual([]);
    });

  describe.each(CASES.filter((_, i) => i % shards.length === shard))('%s', checkCase);
}
