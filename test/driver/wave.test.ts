import { setTimeout as sleep } from 'node:timers/promises';
import * as fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { crashFault, parseReport } from '../../src/driver/executors/lambda-report.ts';
import { workStealingQueue } from '../../src/driver/schedule/wave.ts';
import { noUsage } from '../../src/handlers/protocol.ts';
import { inlineRun } from '../support/inline.ts';

// So that backing off follows the fake clock too.
vi.mock('node:timers/promises', () => ({
  setTimeout: (delay, value) => new Promise((resolve) => setTimeout(resolve, delay, value)),
}));

test('every task is handed out once, in whatever order workers ask', async () => {
  await fc.assert(
    fc.property(
      fc.nat(40),
      fc.integer({ min: 1, max: 6 }),
      fc.array(fc.nat(), { minLength: 41 }),
      (tasks, workers, turns) => {
        const next = workStealingQueue(tasks, workers);
        const dealt = turns.flatMap((turn) => next(turn % workers) ?? []);
        expect(dealt.sort((a, b) => a - b)).toEqual([...Array(tasks).keys()]);
      },
    ),
  );
});

test('a worker is given adjacent tasks', () => {
  const next = workStealingQueue(8, 2);
  expect([0, 1, 0, 1, 0, 0, 0].map(next)).toEqual([0, 4, 1, 5, 2, 3, 7]);
});

describe('on a scripted Lambda and a fake clock', () => {
  beforeEach(() => void vi.useFakeTimers({ loopLimit: 1e6 }));
  afterEach(() => void vi.useRealTimers());

  const THROTTLED = { failure: { cause: 'throttled', message: 'throttled' }, charge: undefined };
  const fails = (cause) => ({ failure: { cause, message: cause } });
  const after = (seconds, attempt) => sleep(1000 * seconds, attempt);
  const never = new Promise(() => undefined);
  /** A GB-second at the list price. */
  const USD = 0.0000133334;

  /** Runs tasks 0, 1, … whose every attempt is `attempt(task, count)`, charged at a gigabyte for as long as it takes. */
  async function scripted(tasks, workers, attempt, options = {}) {
    const counts = new Map();
    const flying = { now: 0, most: 0 };
    const { scheduler, events, meter } = inlineRun({
      workers,
      executor: 'lambda',
      memory: 2048,
      ...options,
      async attempt({ invocation: { input }, signal }) {
        const started = Date.now();
        counts.set(input, (counts.get(input) ?? 0) + 1);
        flying.most = Math.max(flying.most, ++flying.now);
        const abandoned = new Promise((resolve) => signal.addEventListener('abort', () => resolve(fails('abandoned'))));
        const answer = await Promise.race([attempt(input, counts.get(input)), abandoned]);
        flying.now--;
        return {
          usage: noUsage(),
          charge: { seconds: (Date.now() - started) / 1000, memoryMegabytes: 1024, reported: true },
          ...answer,
        };
      },
    });
    vi.advanceTimersByTime(1000 * (options.idleSeconds ?? 0));
    const started = Date.now();
    const wave = scheduler.wave({ name: 'test', phase: 'map', effort: options.effort }, [...Array(tasks).keys()]);
    const ending = wave
      .then(
        (outputs) => ({ outputs }),
        (error) => ({ error }),
      )
      .then((end) => ({ ...end, seconds: (Date.now() - started) / 1000 }))
      .finally(() => scheduler.close());
    await vi.runAllTimersAsync();
    const tasksOf = (type) => events.filter((event) => event.type === type).map(({ task }) => task);
    return { ...(await ending), tasksOf, counts, most: flying.most, cost: meter.cost() };
  }

  test('outputs come in input order, with as many tasks at once as there are workers', async () => {
    const { outputs, most } = await scripted(9, 3, (task) => after(1 - task / 10, { output: task * 2 }));
    expect([outputs, most]).toEqual([[0, 2, 4, 6, 8, 10, 12, 14, 16], 3]);
  });

  test.each(['throttled', 'network', 'crash', 'store', 'memory'])(
    'a passing failure (%s) is retried',
    async (cause) => {
      const { outputs, tasksOf } = await scripted(3, 1, (task, count) =>
        task === 1 && count <= 2 ? fails(cause) : { output: task },
      );
      expect([outputs, tasksOf('task-retry')]).toEqual([
        [0, 1, 2],
        [1, 1],
      ]);
    },
  );

  test('bad input is not retried; tasks in flight finish and no more start', async () => {
    const bad = { failure: { cause: 'fatal', kind: 'input', message: 'bad' } };
    const { error, tasksOf } = await scripted(6, 2, (task) => (task === 0 ? bad : after(0.02, { output: task })));
    expect(error).toMatchObject({ kind: 'input', message: 'bad' });
    expect([tasksOf('task-start'), tasksOf('task-end')]).toEqual([[0, 3], [3]]);
  });

  test('a task gives up after ten failures of the network, with waits that grow and differ', async () => {
    const times = [[], []];
    const { error } = await scripted(2, 2, (task) => times[task].push(Date.now()) && fails('network'));
    const waits = times.map((own) => own.slice(1).map((time, i) => time - own[i]));
    expect([error.message, Math.max(...times.map((own) => own.length))]).toEqual(['network', 10]);
    expect(waits[0][5]).toBeGreaterThan(8 * waits[0][0]);
    expect(waits[0].slice(0, 6)).not.toEqual(waits[1].slice(0, 6));
  });

  function limitedTo(limit, seconds) {
    let running = 0;
    return (task) =>
      running >= limit()
        ? after(0.03, THROTTLED)
        : ++running && after(seconds, { output: task }).finally(() => running--);
  }

  test('an account limited to 10 is kept busy, and is seldom asked for more', async () => {
    const { outputs, tasksOf, seconds, cost } = await scripted(
      500,
      200,
      limitedTo(() => 10, 4),
    );
    expect([outputs.length, cost.invocations]).toEqual([500, 500]);
    expect(tasksOf('task-retry').length).toBeLessThan(190 + 500 / 4);
    expect(seconds).toBeLessThan(1.1 * ((500 * 4) / 10));
  });

  test('time spent before a wave, as in uploading, is not taken for throttling', async () => {
    const { outputs } = await scripted(
      50,
      50,
      limitedTo(() => 10, 4),
      { idleSeconds: 1000 },
    );
    expect(outputs.length).toBe(50);
  });

  test('a cheap first task does not let dear ones past --max-cost', async () => {
    const secondsOf = (task) => (task === 0 ? 1 : 60);
    const options = { maxCost: 1500 * USD, effort: (task) => ({ seconds: secondsOf(task) }) };
    const { error, cost } = await scripted(200, 50, (task) => after(secondsOf(task), { output: task }), options);
    expect([error.message, cost.gigabyteSeconds]).toEqual([expect.stringContaining('--max-cost'), 1 + 24 * 60]);
  });

  test('the window opens again when the limit lifts', async () => {
    const lifts = Date.now() + 10_000;
    const { seconds } = await scripted(
      2000,
      100,
      limitedTo(() => (Date.now() < lifts ? 2 : 1000), 1),
    );
    expect(seconds).toBeLessThan(60);
  });

  test('throttled tasks wait for as long as another runs, and five minutes when none does', async () => {
    const slow = { deadline: 900 };
    expect(
      (
        await scripted(
          3,
          3,
          limitedTo(() => 1, 400),
          slow,
        )
      ).outputs,
    ).toEqual([0, 1, 2]);
    const { error, seconds } = await scripted(3, 3, () => THROTTLED);
    expect([error.message, Math.floor(seconds / 20)]).toEqual(['throttled', 300 / 20]);
  });

  test('a slow task gets one backup, and both attempts are billed', async () => {
    const { outputs, counts, seconds, cost } = await scripted(8, 8, (task, count) =>
      task === 5 && count === 1 ? never : after(2, { output: task }),
    );
    expect([outputs.length, [...counts].filter(([, count]) => count > 1)]).toEqual([8, [[5, 2]]]);
    expect(seconds).toBeCloseTo(3 * 2 + 3 + 2, 0);
    expect(cost).toMatchObject({
      invocations: 9,
      wastedInvocations: 1,
      wastedGigabyteSeconds: expect.closeTo(seconds + 1, 1),
    });
  });

  test('tasks that are all slow get few backups', async () => {
    const { tasksOf } = await scripted(50, 50, (task) => after(60, { output: task }));
    expect(tasksOf('task-start').length).toBe(55);
  });

  test('a task whose backup hangs too is tried again at its deadline, with no second backup', async () => {
    const { outputs, counts, seconds } = await scripted(
      1,
      1,
      (task, count) => (count <= 3 ? never : { output: task }),
      { deadline: 20 },
    );
    expect([outputs, counts.get(0), Math.floor(seconds / 5)]).toEqual([[0], 4, (10 + 20 + 20) / 5]);
  });

  test.each([1, 50, 1000])('--max-cost stops %i workers before the cap, and not long before', async (workers) => {
    const maxCost = 3000 * USD;
    const { error, cost } = await scripted(2000, workers, (task) => after(4, { output: task }), { maxCost });
    expect(error.message).toContain('--max-cost of $0.040');
    expect(cost.totalUsd).toBeLessThanOrEqual(maxCost);
    expect(cost.totalUsd).toBeGreaterThan(maxCost - 5 * USD);
  });
});

describe('what Lambda says of an invocation', () => {
  const line = (used, ending = '') =>
    `END RequestId: 1\nREPORT RequestId: 1\tDuration: 12.34 ms\tBilled Duration: 213 ms\tMemory Size: 512 MB\tMax Memory Used: ${used} MB\t${ending}\n`;

  test('gives the billed duration, which includes a cold start', () => {
    expect(parseReport(line(80, 'Init Duration: 200.01 ms')).charge).toEqual({
      seconds: 0.213,
      memoryMegabytes: 512,
      usedMegabytes: 80,
      cold: true,
      reported: true,
    });
    expect([parseReport(''), parseReport(line(80).slice(0, 80))]).toEqual([undefined, undefined]);
  });

  test.each([
    ['memory', 'Runtime.OutOfMemory', 'Runtime exited with error: signal: killed', line(512)],
    ['memory', 'Runtime.ExitError', 'Runtime exited with error: signal: killed', line(510)],
    ['memory', 'Sandbox.Timedout', 'Task timed out after 900.00 seconds', line(512, 'Status: timeout')],
    ['memory', 'Runtime.ExitError', 'signal: aborted', `FATAL ERROR: JavaScript heap out of memory\n${line(480)}`],
    ['time', 'Sandbox.Timedout', 'Task timed out after 900.00 seconds', line(300, 'Status: timeout')],
    ['time', undefined, '2026-12-20T01:02:03.000Z 1 Task timed out after 900.01 seconds', ''],
    ['crash', 'Runtime.ExitError', 'Runtime exited with error: signal: killed', line(100)],
    ['crash', 'TypeError', 'x is not a function', line(512)],
  ])('is %s for %s (%#)', (cause, errorType, errorMessage, log) => {
    expect(crashFault('f', { errorType, errorMessage }, parseReport(log)).cause).toBe(cause);
  });
});
