/** The process of one run. It shares no thread, cache or warmed-up code with another, and its death ends no study. */

import { jobNamed } from '../../algorithms/registry.ts';
import { MayflyError, reasonOf } from '../../core/errors.ts';
import type { RunEvent } from '../../driver/events/events.ts';
import { runJob } from '../../driver/jobs/job.ts';
import { loadPlugins } from '../../driver/plugins/load.ts';
import { Timeline } from '../../driver/report/timeline.ts';
import { CapReached } from '../../driver/schedule/admission.ts';
import { describeResult } from '../../ml/describe.ts';
import { enterSandbox } from '../../storage/sandbox.ts';
import { spendingOf } from '../results/figures.ts';
import type { Assignment, Message, Outcome, WaveProgress } from './launch.ts';

/** Seldom enough not to show in the times. */
const PROGRESS_MILLISECONDS = 250;

const interruption = new AbortController();

function say(message: Message, then?: () => void): void {
  if (process.connected) process.send?.(message, undefined, undefined, () => then?.());
  else then?.();
}

async function run({ algorithm, data, options, plugins, sandbox }: Assignment): Promise<Outcome> {
  if (sandbox !== undefined) enterSandbox(sandbox);
  const timeline = new Timeline();
  let progress: WaveProgress | undefined;
  function onEvent(event: RunEvent): void {
    timeline.record(event);
    if (event.type === 'wave-start') progress = { wave: event.name, done: 0, tasks: event.tasks };
    else if (event.type === 'task-end' && progress)
      progress = { ...progress, done: Math.min(progress.done + 1, progress.tasks) };
  }
  setInterval(() => progress && say({ type: 'progress', ...progress }), PROGRESS_MILLISECONDS).unref();
  const loaded = await loadPlugins(plugins);
  const hooks = { onEvent, signal: interruption.signal };
  const { result } = await runJob(jobNamed(algorithm, loaded.registry), data, { ...options, ...hooks }, loaded);
  const { execution, timings, tasks, notes } = result;
  const { measures, scoredOn } = describeResult(result, loaded.registry.steps);
  const found = {
    measures,
    scoredOn,
    coldStarts: timeline.attempts().coldStarts,
    cost: spendingOf(result.cost),
  };
  return {
    type: 'finished',
    run: { finishedAt: new Date().toISOString(), execution, timings, tasks, notes, ...found },
  };
}

function failureOf(error: unknown): Outcome {
  if (error instanceof MayflyError)
    return { type: 'failed', kind: error instanceof CapReached ? 'capped' : error.kind, message: error.message };
  return {
    type: 'failed',
    kind: 'run',
    message: `An unexpected error occurred (${reasonOf(error)}); please report it.`,
  };
}

// `disconnect` means that the study's process was killed.
for (const ending of ['disconnect', 'SIGINT', 'SIGTERM']) process.on(ending, () => interruption.abort());
process.once('message', async (assignment: Assignment) =>
  say(await run(assignment).catch(failureOf), () => process.exit()),
);
