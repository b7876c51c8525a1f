/** `mayfly study`, as a user runs it. */
import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { study } from '../../src/index.ts';
import { mayfly, mayflyJson, node, ROOT, startMayfly } from '../support/command.ts';
import { contents, scratch } from '../support/files.ts';
import { cloudsCsv, reportOf } from '../support/reports.ts';

const OUT = 'mayfly-out/study';
const studyIn = (text: string, files = {}) => scratch({ 'a.csv': cloudsCsv(150), 'study.yml': text, ...files });
const read = (folder: string, name: string) => readFileSync(join(folder, OUT, name), 'utf8');
const stampsOf = ({ cells }) => cells.flatMap(({ runs }) => runs.map(({ finishedAt }) => finishedAt));

test('it gives the price first, runs each cell from nothing, and writes what the runs say', async () => {
  const folder = studyIn(
    'data: a.csv\nalgorithms: [{ knn: { k: 3 } }]\nexecution: { workers: [1, 2] }\nfolds: 3\nrepeats: 2',
  );
  const { status, stdout, stderr } = await mayfly(folder, 'study study.yml');
  expect([status, stderr.match(/workers=\d/g)]).toEqual([0, ['workers=1', 'workers=2', 'workers=1', 'workers=2']]);
  expect(stdout).toMatch(
    /^Plan for study: 2 cells.*Cost +none here; about \$[\d.]+ on Lambda \(an estimate\).*Speed-up/s,
  );

  const { cells, ...result } = JSON.parse(read(folder, 'study.json'));
  const alone = await mayflyJson(folder, 'knn a.csv -k 3 --folds 3');
  const own = cells.map(({ runs }) => runs.map((run) => JSON.parse(read(folder, `${run.folder}/result.json`))));
  for (const run of own.flat())
    expect([run.metrics, run.tasks.reused, run.waves[0].name]).toEqual([alone.metrics, 0, 'parse']);
  const [one, two] = own.map(([a, b]) => (a.timings.totalSeconds + b.timings.totalSeconds) / 2);
  expect(cells[1].figures).toMatchObject({
    timings: { totalSeconds: two },
    speedup: one / two,
    efficiency: one / two / 2,
    cost: { basis: 'estimated', payable: false },
  });
  expect(result).toMatchObject({ status: 'done', formatVersion: 1, payableUsd: 0 });
  expect(result.totalUsd).toBeCloseTo(
    own.flat().reduce((usd, run) => usd + run.cost.totalUsd, 0),
    12,
  );

  const [names, , row] = read(folder, 'study.csv')
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  const second = Object.fromEntries(names.map((name, i) => [name, row[i]]));
  expect(second).toMatchObject({
    method: 'knn',
    k: '3',
    workers: '2',
    runs: '2',
    scoredOn: 'folds',
    costBasis: 'estimated',
  });
  expect(Number(second.speedup)).toBeCloseTo(one / two, 9);
  expect(reportOf(folder, OUT)).toMatchObject({
    kind: 'study',
    command: `mayfly study study.yml --out ${OUT}`,
  });
});

test('cells that fail, in the plan, in a task or by dying, do not stop the rest, and are tried again', async () => {
  const plugin = (body: string) => `import { defineAlgorithm } from 'mayfly-ml';
import * as z from 'zod';
export default defineAlgorithm({ name: 'dying', description: 'd', params: z.object({}), label: 'nominal', async fit() { ${body} return 0; }, predict: (_, { rows }) => rows.map(() => 0) });`;
  const late = `${cloudsCsv(30_000)}1,2\n`;
  const text = 'data: [a.csv, late.csv]\nalgorithms: [linreg, dying, bayes]\nholdout: 0.3\nplugin: dying.ts';
  const folder = studyIn(text, { 'late.csv': late, 'dying.ts': plugin("process.kill(process.pid, 'SIGKILL');") });
  const first = await mayfly(folder, 'study study.yml --json');
  const { cells, status } = JSON.parse(first.stdout);
  expect([first.status, status]).toEqual([1, 'failed']);
  expect(cells.map((cell) => cell.status)).toEqual(['failed', 'failed', 'done', 'failed', 'failed', 'failed']);
  expect([cells[1].error, cells[5].error]).toEqual([
    expect.stringMatching(/process stopped \(SIGKILL\)/),
    expect.stringMatching(/30,?002 of late.csv/),
  ]);
  expect(first.stderr).toMatch(/5 of 6 cells failed/);
  expect((await mayflyJson(folder, 'runs')).runs).toEqual([]);

  writeFileSync(join(folder, 'late.csv'), cloudsCsv(90));
  const again = JSON.parse((await mayfly(folder, 'study study.yml --json')).stdout);
  expect([again.cells[2].runs, again.cells[5].status]).toEqual([cells[2].runs, 'done']);
});

test.each([
  ['SIGINT', 130],
  ['SIGKILL', null],
])('after %s it keeps its finished runs, and starts the broken one again', async (signal, exit) => {
  const folder = studyIn('data: big.csv\nalgorithms: [{ knn: { maps: [1, 40], iterations: 4 } }, bayes]\nfolds: 3', {
    'big.csv': cloudsCsv(3000),
  });
  const { child, said, ended } = startMayfly(folder, 'study study.yml');
  await vi.waitFor(
    async () => {
      expect(said.stderr).toMatch(/^1\/3/);
      expect(readdirSync(join(process.env.TMPDIR, `mayfly-${process.getuid()}/runs`))).toHaveLength(1);
    },
    { timeout: 30_000, interval: 5 },
  );
  child.kill(signal);
  expect((await ended).status).toBe(exit);
  await vi.waitFor(
    async () => expect((await mayflyJson(folder, 'runs')).runs.filter((run) => run.status === 'running')).toEqual([]),
    10_000,
  );
  if (exit)
    expect(JSON.parse(read(folder, 'study.json')).cells.map((cell) => cell.status)).toEqual([
      'done',
      'unfinished',
      'unfinished',
    ]);
  appendFileSync(join(folder, OUT, 'study.journal'), '\n{"type":"finished","cell":"cut sh');

  const { status, stdout, stderr } = await mayfly(folder, 'study study.yml --json');
  const result = JSON.parse(stdout);
  expect([status, result.status, stderr.match(/^\d\/\d/gm)]).toEqual([0, 'done', ['1/2', '2/2']]);
  expect(result.cells.map(({ runs }) => runs.map((run) => run.tasks.reused))).toEqual([[0], [0], [0]]);
  expect(result.wastedUsd).toBeGreaterThan(0);
  expect((await mayflyJson(folder, 'runs')).runs).toEqual([]);
});

test('an edited study runs only its new cells, and changed data or --fresh runs all', async () => {
  const folder = studyIn('data: a.csv\nalgorithms: [bayes]');
  const [first] = stampsOf(await mayflyJson(folder, 'study study.yml'));
  writeFileSync(join(folder, 'study.yml'), 'data: a.csv\nalgorithms: [knn, bayes]');
  const edited = await mayflyJson(folder, 'study study.yml');
  expect(stampsOf(edited)).toEqual([expect.any(String), first]);
  expect(edited.notes).toContainEqual(expect.stringMatching(/^Warning: bayes scored the rows that it was fitted on/));
  expect(await mayflyJson(folder, 'study study.yml --dry-run')).toMatchObject({ runs: 0, earlierRuns: 2, totalUsd: 0 });
  expect(await mayflyJson(folder, 'study study.yml --dry-run --fresh')).toMatchObject({ runs: 2, earlierRuns: 0 });
  const fresh = stampsOf(await mayflyJson(folder, 'study study.yml --fresh'));
  expect([fresh.length, fresh.filter((stamp) => stampsOf(edited).includes(stamp))]).toEqual([2, []]);
  writeFileSync(join(folder, 'a.csv'), cloudsCsv(90));
  expect(await mayflyJson(folder, 'study study.yml --dry-run')).toMatchObject({ runs: 2, earlierRuns: 0 });
});

test('a plan above --max-cost is refused before anything runs, and the cap counts earlier runs', async () => {
  const folder = studyIn('data: a.csv\nalgorithms: [bayes]\nrepeats: 2');
  const { totalUsd } = await mayflyJson(folder, 'study study.yml --dry-run');
  const refused = await mayfly(folder, `study study.yml --max-cost ${0.9 * totalUsd}`);
  expect([refused.status, existsSync(join(folder, 'mayfly-out'))]).toEqual([2, false]);
  expect(refused.stderr).toMatch(/The study comes to \$[\d.]+ on Lambda, above the --max-cost/);
  await mayflyJson(folder, 'study study.yml --repeats 1');
  expect((await mayfly(folder, `study study.yml --max-cost ${0.51 * totalUsd}`)).stderr).toMatch(
    /runs have cost so far, above/,
  );
});

test.each([
  ["a run's result", { 'out/result.json': '{}' }, 'a.csv', /has a result.json that is not this study's/],
  ['a table of the same name', { 'out/study.csv': 'mine' }, 'a.csv', /has a study.csv that is not this study's/],
  [
    'a journal that is none',
    { 'out/study.journal': 'notes', 'out/study.csv': 'mine' },
    'a.csv',
    /has a study.csv that/,
  ],
  ["another program's journal", { 'out/study.journal': 'notes' }, 'a.csv', /has a study.journal that/],
  ['a place that a glob reaches', {}, '"**/*.csv"', /would be read as its data/],
  ['the data', { 'out/part.csv': cloudsCsv(30) }, 'out', /would be read as its data/],
])('a folder that holds %s is refused and left as it was', async (_, files, data, message) => {
  const folder = studyIn(`data: ${data}\nalgorithms: [bayes]`, files);
  const before = contents(folder);
  const { status, stderr } = await mayfly(folder, 'study study.yml --out out');
  expect([status, stderr, contents(folder)]).toEqual([2, expect.stringMatching(message), before]);
});

test.each([
  ['mayfly-out/s', 0],
  ['_s', 0],
  ['mayfly-out-2', 2],
  ['_day=1', 2],
])('in its data folder, a study may write to %s only if readers pass over that', async (out, status) => {
  const folder = studyIn('data: parts\nalgorithms: [bayes]', { 'parts/a.csv': cloudsCsv(30) });
  expect((await mayfly(folder, `study study.yml --dry-run --out parts/${out}`)).status).toBe(status);
});

test("the report's command keeps the cap, the prices and the plugin", async () => {
  const files = { 'p.json': '{}', 'own.ts': readFileSync(join(ROOT, 'examples/logistic.ts')) };
  const folder = studyIn('data: "*.csv"\nalgorithms: [bayes]\nrepeats: 3', files);
  const line = 'study study.yml --repeats 1 --max-cost 2 --prices p.json --out out --plugin own.ts';
  await mayflyJson(folder, line);
  expect(reportOf(folder, 'out').command).toBe(`mayfly ${line}`);
});

test('it stops when its data changes between two runs', async () => {
  const folder = studyIn('data: a.csv\nalgorithms: [bayes]\nrepeats: 2');
  const onEvent = ({ type }) => type === 'run-end' && writeFileSync(join(folder, 'a.csv'), cloudsCsv(60));
  await expect(study(join(folder, 'study.yml'), { out: join(folder, OUT), onEvent })).rejects.toThrow(
    /a.csv has changed since the study began/,
  );
  expect(JSON.parse(read(folder, 'study.json'))).toMatchObject({
    status: 'stopped',
    cells: [{ runs: [{ repeat: 1 }] }],
  });
});

test("one study does not take another's folder, nor run twice at once", async () => {
  const text = 'data: a.csv\nalgorithms: [bayes]\nrepeats: 100';
  const folder = studyIn(text, { 'other/study.yml': text.replace('a.csv', '../a.csv') });
  const { child, said, ended } = startMayfly(folder, 'study study.yml');
  await vi.waitFor(() => expect(said.stderr).toMatch(/1\/100/), 30_000);
  const [twice, other] = [await mayfly(folder, 'study study.yml'), await mayfly(folder, 'study other/study.yml')];
  child.kill('SIGINT');
  await ended;
  expect([twice.stderr, other.stderr]).toEqual([
    expect.stringMatching(/A study is still going/),
    expect.stringMatching(/holds the study of study.yml/),
  ]);
});

test.each(['knn', 'selection', 'regression', 'bayes'])('the example %s.yml plans every cell', async (name) => {
  const folder = scratch({
    [`examples/studies/${name}.yml`]: readFileSync(join(ROOT, `examples/studies/${name}.yml`)),
  });
  await node(folder, [join(ROOT, 'examples/studies/generate.ts'), '0.01']);
  const { cells } = await mayflyJson(folder, `study examples/studies/${name}.yml --dry-run`);
  expect([cells.length > 2, cells.filter(({ error }) => error)]).toEqual([true, []]);
});
