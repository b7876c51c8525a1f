import { setTimeout as sleep } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { TransientError } from '../../src/driver/executors/executor.ts';
import { Patience } from '../../src/driver/retry.ts';
import { runWave, taskDealer } from '../../src/driver/wave.ts';

/** Runs tasks 0, 1, … on an executor whose every attempt is `attempt(task)`. */
function scripted(tasks, workers, attempt) {
  const events = [];
  const invoke = async ({ input }) => ({ usage: { seconds: 0, reads: 0, writes: 0 }, ...(await attempt(input)) });
  const invocations = [...Array(tasks).keys()].map((input) => ({ input }));
  const scheduler = { executor: { workers, invoke }, emit: (event) => events.push(event) };
  const outputs = runWave({ number: 0, name: 'test', phase: 'map', invocations }, scheduler);
  return { outputs, tasksOf: (type) => events.filter((event) => event.type === type).map(({ task }) => task) };
}

test('every task is dealt once, in whatever order workers ask', async () => {
  await fc.assert(
    fc.property(
      fc.nat(40),
      fc.integer({ min: 1, max: 6 }),
      fc.array(fc.nat(), { minLength: 41 }),
      (tasks, workers, turns) => {
        const next = taskDealer(tasks, workers);
        const dealt = turns.flatMap((turn) => next(turn % workers) ?? []);
        expect(dealt.sort((a, b) => a - b)).toEqual([...Array(tasks).keys()]);
      },
    ),
  );
});

test('a worker is dealt adjacent tasks', () => {
  const next = taskDealer(8, 2);
  expect([0, 1, 0, 1, 0, 0, 0].map(next)).toEqual([0, 4, 1, 5, 2, 3, 7]);
});

test('outputs come in input order, with as many tasks at once as there are workers', async () => {
  let running = 0;
  let most = 0;
  const { outputs } = scripted(9, 3, async (task) => {
    most = Math.max(most, ++running);
    await sleep(9 - task);
    running--;
    return { output: task * 2 };
  });
  expect([await outputs, most]).toEqual([[0, 2, 4, 6, 8, 10, 12, 14, 16], 3]);
});

test('a passing failure is retried', async () => {
  let throttles = 2;
  const { outputs, tasksOf } = scripted(3, 1, (task) => {
    if (task === 1 && throttles-- > 0) throw new TransientError('throttled', undefined);
    return { output: task };
  });
  expect([await outputs, tasksOf('task-retry')]).toEqual([
    [0, 1, 2],
    [1, 1],
  ]);
});

test('bad input is not retried; tasks in flight finish and no more start', async () => {
  const { outputs, tasksOf } = scripted(6, 2, async (task) =>
    task === 0 ? { failure: { kind: 'input', message: 'bad' } } : sleep(20, { output: task }),
  );
  await expect(outputs).rejects.toMatchObject({ kind: 'input', message: 'bad' });
  expect([tasksOf('task-start'), tasksOf('task-end')]).toEqual([[0, 3], [3]]);
});

test('a task gives up after eight failures, but is throttled for as long as another runs', () => {
  const attemptsOf = (throttled, anotherRuns) => {
    const patience = new Patience();
    if (anotherRuns) patience.started(1, 0);
    let attempts = 1;
    while (attempts < 100 && patience.failed(0, throttled, attempts * 500)) attempts++;
    return attempts;
  };
  expect([attemptsOf(true, false), attemptsOf(false, true), attemptsOf(true, true)]).toEqual([8, 8, 100]);
});
