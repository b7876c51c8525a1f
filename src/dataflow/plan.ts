/** Planning: a job's own code is run on sizes alone, and its operators record their waves in place of starting them. */
import type { Run } from '../core/engine/task.ts';
import type { Flow, Planner } from '../core/jobs/flow.ts';
import type { Forecast, WaveForecast } from '../core/jobs/forecast.ts';
import { times, totalVolume } from '../core/jobs/forecast.ts';
import { largest, sum } from '../core/math/numbers.ts';

const NOWHERE = { key: '', start: 0, end: 0, crc32: 0 };

/** A flow that starts and stores nothing, and a function that gives what it has recorded. */
export function planningFlow(looking: Pick<Run, 'resources' | 'find' | 'readSource'>): {
  flow: Flow;
  recorded(): Omit<Forecast, 'files'>;
} {
  const waves: WaveForecast[] = [];
  const notes = new Set<string>();
  let anyWorstCase = false;
  const refuse = (): never => {
    throw new Error('A plan has no data');
  };
  const plan: Planner = {
    wave: async (wave) => void waves.push(wave),
    assume(note, worstCase = false) {
      notes.add(note);
      anyWorstCase ||= worstCase;
    },
  };
  const flow: Flow = {
    ...looking,
    plan,
    note: (message) => void notes.add(message),
    put: async () => NOWHERE,
    putEach: async (values) => values.map(() => NOWHERE),
    share: async (sources) => [...sources],
    free: async () => undefined,
    timings: () => ({ totalSeconds: 0, parseSeconds: 0, prepareSeconds: 0, mapSeconds: 0, reduceSeconds: 0 }),
    get: refuse,
    wave: refuse,
  };
  return { flow, recorded: () => ({ waves, notes: [...notes], worstCase: anyWorstCase }) };
}

const NO_MORE_WAVES = Symbol('no more waves');

/** Says that what follows needs real results and starts no wave. In a plan it ends the enclosing `whileWavesLast`. */
export function needResults({ plan }: Flow): void {
  if (plan) throw NO_MORE_WAVES;
}

/** What the work returns or, in a plan, undefined once it needs results. */
export function whileWavesLast<T>(work: () => Promise<T>): Promise<T | undefined> {
  return work().catch((error) => (error === NO_MORE_WAVES ? undefined : Promise.reject(error)));
}

/** Waves of one name as one: they ran `together`, or else one after another. */
export function joinWaves(waves: readonly WaveForecast[], together: boolean): WaveForecast {
  const repeats = waves.map((wave) => wave.repeats ?? 1);
  return {
    ...waves[0],
    tasks: sum(waves.map(({ tasks }) => tasks)),
    seconds: sum(waves.map(({ seconds }) => seconds)),
    longestSeconds: largest(waves.map((wave) => wave.longestSeconds ?? wave.seconds / wave.tasks)),
    taskBytes: largest(waves.map(({ taskBytes }) => taskBytes)),
    records: sum(waves.map(({ records = 0 }) => records)),
    repeats: together ? largest(repeats) : sum(repeats),
    reads: totalVolume(waves.map(({ reads }) => reads)),
    writes: waves.flatMap(({ writes }) => writes),
  };
}

/** For work with too many waves to list: a plan shows those of one name as one. */
export async function withWavesJoined<T>(flow: Flow, work: (flow: Flow) => Promise<T>): Promise<T> {
  const { plan } = flow;
  if (!plan) return work(flow);
  const byName = new Map<string, WaveForecast[]>();
  async function wave(next: WaveForecast): Promise<void> {
    byName
      .set(next.name, byName.get(next.name) ?? [])
      .get(next.name)
      ?.push(next);
  }
  const result = await work({ ...flow, plan: { ...plan, wave } });
  for (const alike of byName.values()) await plan.wave(joinWaves(alike, false));
  return result;
}

/**
 * The rounds of a loop whose length depends on the data, each with the flow to run it on. A run goes on while
 * `unfinished`. A plan goes round once, and counts each wave `planned` times.
 */
export function* rounds(flow: Flow, planned: number, unfinished: () => boolean): Generator<Flow> {
  const { plan } = flow;
  if (!plan) {
    while (unfinished()) yield flow;
    return;
  }
  const wave = ({ tasks, seconds, records = 0, repeats = 1, reads, writes, ...rest }: WaveForecast): Promise<void> =>
    plan.wave({
      ...rest,
      tasks: planned * tasks,
      seconds: planned * seconds,
      records: planned * records,
      repeats: planned * repeats,
      reads: times(planned, reads),
      writes: writes.map((volume) => times(planned, volume)),
    });
  yield { ...flow, plan: { ...plan, wave } };
}
