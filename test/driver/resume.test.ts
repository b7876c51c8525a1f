import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { noTally } from '../../src/driver/cost/bill.ts';
import { encodeState, readState } from '../../src/driver/runs/state.ts';
import { clean, convert, knn, resume, runs } from '../../src/index.ts';
import { diskStore } from '../../src/storage/disk.ts';
import { mayfly, mayflyJson, node, pokerCsv, ROOT, startMayfly } from '../support/command.ts';
import { contents, filesIn, rowFiles, scratch } from '../support/files.ts';

const OPTIONS = { folds: 3, maps: 3, reducers: 2, neighbors: true, workers: 2 };

/** Hooks that interrupt a run once so many of its tasks have ended. */
function stopAfter(tasks) {
  const stop = new AbortController();
  let ended = 0;
  return { signal: stop.signal, onEvent: ({ type }) => type === 'task-end' && ++ended === tasks && stop.abort() };
}

async function stoppedRun(tasks = 8) {
  const folder = scratch({ 'poker.csv': pokerCsv(1500) });
  const [data, store, out] = ['poker.csv', 'store', 'out'].map((name) => join(folder, name));
  const { metrics } = await knn(data, { ...OPTIONS, store, out: join(folder, 'clean') });
  await expect(knn(data, { ...OPTIONS, store, out, runId: 'r', ...stopAfter(tasks) })).rejects.toMatchObject({
    kind: 'interrupted',
    runId: 'r',
  });
  async function finish(options = {}) {
    const result = await resume('r', { store, ...options });
    expect([result.metrics, rowFiles(out), contents(store)]).toEqual([metrics, rowFiles(join(folder, 'clean')), {}]);
    return result;
  }
  return { folder, data, store, out, finish };
}

test.each([1, 2, 7, 12, 13])('a run that is stopped after %i tasks reuses every finished one', async (tasks) => {
  const { store, out, finish } = await stoppedRun(tasks);
  const [{ finishedTasks, status }] = (await runs({ store })).runs;
  expect([status, finishedTasks >= tasks, existsSync(join(out, 'result.json'))]).toEqual(['stopped', true, false]);
  expect((await finish({ workers: 1 })).tasks).toMatchObject({ total: 14, reused: finishedTasks });
});

test('lost objects are made again, back to the input if need be, and a damaged receipt counts as none', async () => {
  const { store, finish } = await stoppedRun(13);
  const [receipt] = filesIn(store, /reduce-0\.done$/);
  writeFileSync(receipt, readFileSync(receipt).with(40, 0));
  for (const path of filesIn(store, /(parse-0|survey-0|knn-map-\d+|driver)\.0$/)) rmSync(path);
  for (const path of filesIn(store, /reduce-1\.1$/)) writeFileSync(path, readFileSync(path).with(-20, 33));
  const { waves, tasks } = await finish();
  expect([tasks.reused, waves.map(({ retried }) => retried > 0)]).toEqual([12, [true, true, true, true, false]]);
});

/** Changes a run's state as a driver would have written it. */
async function rewriteState(store, change) {
  const state = await readState(diskStore(store), 'r');
  writeFileSync(join(store, 'runs/r/_mayfly-run.json'), encodeState({ ...state, ...change(state) }));
}

test('tasks that a killed driver never counted are in the bill once, however often the run stops again', async () => {
  const { store, finish } = await stoppedRun(2);
  await rewriteState(store, ({ startedAt }) => ({ stopped: undefined, updatedAt: startedAt, tally: noTally() }));
  for (const tasks of [1, 2]) await expect(resume('r', { store, ...stopAfter(tasks) })).rejects.toThrow('interrupted');
  const { cost, tasks } = await finish();
  expect(cost.invocations).toBe(tasks.total);
});

test('a file that is replaced while it is read stops the run, and one that grows does not', async () => {
  const data = join(scratch({ 'poker.csv': pokerCsv(200) }), 'poker.csv');
  const during = (change) => ({ onEvent: ({ type, wave }) => type === 'wave-end' && wave === 0 && change() });
  await expect(
    knn(
      data,
      during(() => writeFileSync(data, pokerCsv(100))),
    ),
  ).rejects.toThrow('was changed while it was being read');
  const grown = await knn(
    data,
    during(() => appendFileSync(data, '1,1,1,1,1,1,1,1,1,1,0\n')),
  );
  expect([grown.data.rows, grown.notes]).toEqual([100, [expect.stringContaining('grew')]]);
});

describe('a run is not resumed', () => {
  test('if its input has another size, even with --trust-inputs', async () => {
    const { data, store } = await stoppedRun();
    appendFileSync(data, '1,1,1,1,1,1,1,1,1,1,0\n');
    await expect(resume('r', { store, trustInputs: true })).rejects.toMatchObject({
      kind: 'input',
      message: expect.stringMatching(/poker\.csv has changed .*it had [\d,]+ bytes/),
    });
    expect((await runs({ store })).runs.length).toBe(1);
  });

  test('if its input was written again with its size and date kept, unless it is trusted', async () => {
    const { data, store, finish } = await stoppedRun();
    const { atimeMs, mtimeMs } = statSync(data);
    writeFileSync(data, readFileSync(data));
    utimesSync(data, atimeMs / 1000, mtimeMs / 1000);
    await expect(resume('r', { store })).rejects.toThrow('--trust-inputs');
    await finish({ trustInputs: true });
  });

  test('by other code, or from a damaged state', async () => {
    const { store } = await stoppedRun();
    const state = join(store, 'runs/r/_mayfly-run.json');
    await rewriteState(store, () => ({ code: '0.0.1+old' }));
    await expect(resume('r', { store })).rejects.toThrow('was begun by Mayfly 0.0.1+old');
    writeFileSync(state, readFileSync(state, 'utf8').replace('"folds": 3', '"folds": 7'));
    await expect(resume('r', { store })).rejects.toThrow('has no state that can be read');
    expect([(await clean(['r'], { store })).runs[0].status, contents(store)]).toEqual(['leftovers', {}]);
  });

  test('by two drivers at once, and its id is not given to another run', async () => {
    const { data, store } = await stoppedRun(3);
    await expect(knn(data, { store, runId: 'r' })).rejects.toThrow('has an unfinished run named r');
    const ends = await Promise.allSettled([resume('r', { store }), resume('r', { store })]);
    expect(ends.map(({ reason }) => reason?.message).sort()).toEqual([
      expect.stringContaining('is still going'),
      undefined,
    ]);
    await expect(resume('r', { store })).rejects.toThrow('no unfinished run named r');
  });
});

test('a run that reaches --max-cost stops below it, and its whole cost is reported at the end', async () => {
  const { store, finish } = await stoppedRun(2);
  const [{ totalUsd: spent }] = (await runs({ store })).runs;
  // The requests of the remaining tasks alone come to more than this.
  const maxCost = spent + 0.00007;
  await expect(resume('r', { store, maxCost })).rejects.toMatchObject({
    kind: 'run',
    runId: 'r',
    message: expect.stringContaining('--max-cost'),
  });
  const [stopped] = (await runs({ store })).runs;
  await expect(resume('r', { store })).rejects.toThrow('--max-cost');
  const { cost, tasks } = await finish({ maxCost: 1 });
  expect([stopped.finishedTasks > 2, cost.invocations, cost.totalUsd > stopped.totalUsd]).toEqual([
    true,
    tasks.total,
    true,
  ]);
});

test('a store inside the input folder is no part of the input', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(100) });
  const store = join(folder, 'store');
  await expect(knn(folder, { store, runId: 'r', ...stopAfter(2) })).rejects.toThrow('interrupted');
  expect((await resume('r', { store, out: scratch() })).data.rows).toBe(100);
});

test('a conversion is resumed too', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(500) });
  const [data, store] = ['poker.csv', 'store'].map((name) => join(folder, name));
  await expect(convert(data, join(folder, 'copy.csv'), { store, runId: 'c', ...stopAfter(2) })).rejects.toMatchObject({
    runId: 'c',
  });
  expect((await resume('c', { store })).tasks.reused).toBe(2);
  expect(contents(folder)).toEqual({ 'poker.csv': pokerCsv(500), 'copy.csv': pokerCsv(500) });
});

test('leave to replace one destination does not pass to another', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(50), 'other.csv': 'mine' });
  const [data, store, out] = ['poker.csv', 'store', 'other.csv'].map((name) => join(folder, name));
  await expect(
    convert(data, join(folder, 'copy.csv'), { store, runId: 'c', force: true, ...stopAfter(1) }),
  ).rejects.toThrow('interrupted');
  await expect(resume('c', { store, out })).rejects.toThrow('pass --force');
  await resume('c', { store, out, force: true });
  expect(contents(folder)['other.csv']).toBe(pokerCsv(50));
});

test('a silent driver is gone if it is on another machine, and not if its process is still here', async () => {
  const { store } = await stoppedRun(2);
  async function statusOf(driver, silentSeconds) {
    const updatedAt = Date.now() - 1000 * silentSeconds;
    await rewriteState(store, () => ({ stopped: undefined, updatedAt, driver }));
    return (await runs({ store })).runs[0].status;
  }
  const script = `import { thisDriver } from ${JSON.stringify(join(ROOT, 'src/driver/runs/presence.ts'))}; console.log(JSON.stringify(thisDriver('t'))); process.stdin.resume();`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script]);
  const here = JSON.parse((await once(child.stdout, 'data'))[0]);
  const statuses = [await statusOf({ host: 'far' }, 5), await statusOf({ host: 'far' }, 70), await statusOf(here, 70)];
  child.stdin.end();
  await once(child, 'exit');
  expect([...statuses, await statusOf(here, 5)]).toEqual(['running', 'killed', 'running', 'killed']);
});

test('a driver that wakes to find its run taken leaves it alone', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(200) });
  const path = join(folder, 'runs/r/_mayfly-run.json');
  const stop = new AbortController();
  let taken: string;
  onTestFinished(() => void vi.useRealTimers());
  const onEvent = ({ type, wave }) => {
    if (type !== 'wave-start' || wave !== 1) return;
    taken = readFileSync(path, 'utf8').replace(/"token": "\w+"/, '"token": "another"');
    writeFileSync(path, taken);
    vi.setSystemTime(Date.now() + 3_600_000);
    stop.abort();
  };
  const run = knn(join(folder, 'poker.csv'), { store: folder, runId: 'r', onEvent, signal: stop.signal });
  await expect(run).rejects.toThrow('was resumed or removed elsewhere');
  expect(readFileSync(path, 'utf8')).toBe(taken);
});

describe('on the command line', () => {
  const JOB = 'knn poker.csv --folds 20 --maps 20 --store store';

  test.each([
    ['SIGINT', 130, 'stopped'],
    ['SIGKILL', null, 'killed'],
  ])('after %s, the id is enough to resume from any folder', async (signal, exit, status) => {
    const folder = scratch({ 'poker.csv': pokerCsv(10_000) });
    const env = { TMPDIR: scratch() };
    const { child, ended } = startMayfly(folder, `${JOB} --out out --run-id long`, env);
    await vi.waitUntil(() => filesIn(join(folder, 'store'), /knn-map.*done$/).length > 0, {
      timeout: 30_000,
      interval: 2,
    });
    child.kill(signal);
    expect([(await ended).status, existsSync(join(folder, 'out'))]).toEqual([exit, false]);
    const elsewhere = scratch();
    expect((await mayfly(elsewhere, 'runs', env)).stdout).toMatch(new RegExp(`long +${status} +knn poker.csv`));
    const finished = filesIn(join(folder, 'store'), /done$/).length;
    const { tasks } = await mayflyJson(elsewhere, 'resume long', env);
    await mayflyJson(folder, 'knn poker.csv --folds 20 --out clean');
    expect([tasks.reused, rowFiles(join(folder, 'out'))]).toEqual([finished, rowFiles(join(folder, 'clean'))]);
    expect([contents(join(folder, 'store')), contents(env.TMPDIR), contents(elsewhere)]).toEqual([{}, {}, {}]);
  });

  test.each(['knn-map-3.0', 'predictions.csv'])(
    'a disk that is full at %s is said to be, and the run goes on once there is room',
    async (name) => {
      // Threads inherit NODE_OPTIONS, so this reaches the workers too.
      const full = `const fs = require('node:fs/promises'); const { open } = fs;
      fs.open = (path, flags) => path.includes('${name}') && flags === 'wx' ? Promise.reject(Object.assign(new Error('ENOSPC'), { code: 'ENOSPC' })) : open(path, flags);
      require('node:module').syncBuiltinESMExports();`;
      const folder = scratch({ 'poker.csv': pokerCsv(300), 'full.cjs': full });
      const line = 'knn poker.csv --store store --out out --run-id full'.split(' ');
      const { status, stderr } = await node(folder, [join(ROOT, 'dist/cli.js'), ...line], {
        NODE_OPTIONS: '--require ./full.cjs',
      });
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(/\(the disk is full\); free some space.*\n.*mayfly resume full\n$/),
      ]);
      expect((await mayflyJson(folder, 'resume full')).tasks.reused).toBeGreaterThan(2);
    },
  );
});

test("clean removes stopped runs and leftovers, and leaves running ones and the user's own files", async () => {
  const { data, store } = await stoppedRun();
  const own = { 'runs/r/notes.txt': 'mine', 'runs/tensorboard/events': 'mine' };
  const mine = scratch({ ...own, 'runs/old/_mayfly-0123456789ab/0-parse-0.0': 'stray' });
  await knn(data, { store: mine, runId: 'tensorboard' });
  expect([(await clean([], { store: mine })).runs.map(({ id }) => id), contents(mine)]).toEqual([['old'], own]);

  expect((await clean([], { store, olderThan: 1 })).runs).toEqual([]);
  let cleaning: Promise<unknown>;
  const onEvent = ({ type }) => {
    if (type === 'wave-start')
      cleaning ??= Promise.all([clean([], { store }), clean(['live'], { store }).catch((error) => error.message)]);
  };
  await knn(data, { ...OPTIONS, store, runId: 'live', onEvent });
  expect(await cleaning).toMatchObject([
    { runs: [{ id: 'r' }], notes: ['Left live, which is running.'] },
    expect.stringContaining('is still going'),
  ]);
  expect(contents(store)).toEqual({});
});
