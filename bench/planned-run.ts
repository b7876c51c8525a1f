/** A job's plan beside its run, wave by wave, on functions whose memory can be measured. */
import { largest } from '../src/core/math/numbers.ts';
import type { Plan, Result } from '../src/index.ts';
import { drive, startHost } from './lambda-host.ts';

export const WORKERS = 2;
/** The most that a driver may take, whatever the job. Most of it is the parts of an upload, and their garbage. */
export const DRIVER_MEGABYTES = 300;

export interface PlannedRun {
  readonly plan: Plan;
  readonly run: Result;
  readonly driverMegabytes: number;
  /** The most of any wave: planned, and measured. */
  readonly peaks: readonly number[];
  /** No wave is above its planned memory. */
  readonly within: boolean;
}

/** A function's process reports the most that it has ever used, so each wave is held to the highest plan so far. */
export async function planAndRun(job: readonly string[], megabytes: number): Promise<PlannedRun> {
  const args = [...job, '--workers', String(WORKERS)];
  const host = await startHost(megabytes, WORKERS);
  const both = async () => [await drive<Plan>(host, [...args, '--dry-run']), await drive<Result>(host, args)] as const;
  const [{ report: plan }, { report: run, megabytes: driverMegabytes }] = await both().finally(host.stop);
  let at = -1;
  const waves = run.waves.map((wave) => {
    // A plan has one entry for all the rounds of k-means.
    const repeats = wave.name === plan.waves[at]?.name && wave.name !== plan.waves[at + 1]?.name;
    if (!repeats) at = plan.waves.findIndex(({ name }, i) => i > at && name === wave.name);
    const sameFunction = plan.waves
      .slice(0, at + 1)
      .filter(({ phase }) => (phase === 'reduce') === (wave.phase === 'reduce'));
    return {
      name: wave.name,
      tasks: [plan.waves[at]?.tasks, wave.tasks],
      megabytes: [
        largest([0, ...sameFunction.map(({ taskMegabytes }) => taskMegabytes)]),
        wave.peakMegabytes ?? Number.NaN,
      ],
      seconds: [plan.waves[at]?.computeSeconds, wave.taskSeconds].map((seconds) => Number(seconds?.toFixed(2))),
    };
  });
  console.log(`[planned, measured] at ${megabytes} MB. The driver took ${Math.round(driverMegabytes)} MB.`);
  console.table(waves);
  return {
    ...{ plan, run, driverMegabytes },
    peaks: [0, 1].map((side) => largest(waves.map((wave) => wave.megabytes[side]))),
    within: waves.every(({ megabytes: [planned, used] }) => used <= planned),
  };
}
