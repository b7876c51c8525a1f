/** `npm run bench:small`: what a run costs apart from its data. A job on 150 rows beside Node alone, and waves of empty tasks. */
import { median } from '../src/core/math/numbers.ts';
import { parseOptions } from '../src/core/options.ts';
import { withRun } from '../src/driver/engine/session.ts';
import { executionOptions } from '../src/driver/settings/options.ts';
import { mergeCensuses } from '../src/formats/partition/census.ts';
import { ours, race, verdicts } from './processes.ts';
import { generate, normal } from './workloads.ts';

const TARGETS = { jobSeconds: 0.4, waveMilliseconds: 5 };
const REPEATS = 21;
const WAVES = 201;
const JOBS = ['knn', 'linreg', 'pca', 'kmeans', 'bayes', 'forest', 'lsh-is', 'demo-is'];

/** Each worker gets a task with nothing to read, and stores its receipt. A deadline keeps the tasks on threads. */
function waveMilliseconds(): Promise<number> {
  const execution = parseOptions(executionOptions, { deadline: 60 });
  return withRun({ request: { command: 'bench', data: undefined, options: {} }, execution }, async ({ run }) => {
    const inputs = Array.from({ length: run.resources.workers }, () => []);
    const times: number[] = [];
    for (let wave = 0; wave < WAVES; wave++) {
      const started = performance.now();
      await run.wave(mergeCensuses, inputs);
      times.push(performance.now() - started);
    }
    return median(times);
  });
}

const data = generate('small', normal(16), 0, 150);
const commands = {
  node: [process.execPath, '-e', '0'],
  ...Object.fromEntries(JOBS.map((name) => [name, ours(name, data)])),
};
const [, ...seconds] = race('python3', commands, REPEATS);
const wave = await waveMilliseconds();
const met = verdicts([
  ...JOBS.map(
    (name, i) =>
      [
        `${name} on 150 rows takes ${seconds[i].toFixed(2)} s, for a target of ${TARGETS.jobSeconds} s`,
        seconds[i] <= TARGETS.jobSeconds,
      ] as const,
  ),
  [
    `a wave of empty tasks takes ${wave.toFixed(1)} ms, for a target of ${TARGETS.waveMilliseconds} ms`,
    wave < TARGETS.waveMilliseconds,
  ],
]);
process.exitCode = met ? 0 : 1;
