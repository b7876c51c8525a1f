import { expect, test } from 'vitest';
import { inSharedWaves } from '../../src/dataflow/batched.ts';

function doubling() {
  const waves = [];
  const wave = async (task, inputs) => waves.push([task.name, ...inputs]) && inputs.map((input) => 2 * input);
  return { waves, run: { resources: { workers: 6 }, wave } };
}

test('fits side by side share their waves, each gets its own outputs, and they may differ in length', async () => {
  const [{ run, waves }, first, second] = [doubling(), { name: 'first' }, { name: 'second' }];
  const fit = (start, tasks) => async (own) => {
    let values = [start];
    for (const task of tasks) {
      await new Promise((resolve) => setTimeout(resolve, 10 - start));
      values = await own.wave(task, values);
    }
    return [own.resources.workers, ...values];
  };
  const results = await inSharedWaves(run, [fit(1, [first, second]), fit(3, []), fit(5, [first, first, second])]);
  expect(results).toEqual([
    [2, 4],
    [2, 3],
    [2, 40],
  ]);
  expect(waves).toEqual([
    ['first', 1, 5],
    ['second', 2],
    ['first', 10],
    ['second', 20],
  ]);
});

test('a fit that fails, or starts two waves at once, ends them all', async () => {
  const [{ run }, task] = [doubling(), { name: 'task' }];
  const sound = (own) => own.wave(task, [1]).then(() => own.wave(task, [2]));
  await expect(
    inSharedWaves(run, [sound, (own) => own.wave(task, [1]).then(() => Promise.reject(new Error('no')))]),
  ).rejects.toThrow('no');
  await expect(inSharedWaves(run, [sound, (own) => Promise.all([sound(own), sound(own)])])).rejects.toThrow(
    /two waves at once/,
  );
});
