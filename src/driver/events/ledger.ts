import type { Phase, Timings } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import type { RunEvent } from './events.ts';

export interface WaveRecord {
  readonly name: string;
  readonly phase: Phase;
  readonly tasks: number;
  readonly startSeconds: number;
  /** On the clock, and summed over the tasks. */
  seconds: number;
  taskSeconds: number;
  retried: number;
  backups: number;
  splits: number;
  reused: number;
  /** Requests to the store, by every attempt that answered, and the reads that workers' caches spared. */
  reads: number;
  writes: number;
  cachedReads: number;
  /** The most memory that Lambda reported. */
  peakMegabytes?: number;
}

export type TaskCounts = { readonly total: number } & Readonly<
  Pick<WaveRecord, 'retried' | 'reused' | 'backups' | 'splits'>
>;

const roundedSeconds = (seconds: number): number => Math.round(seconds * 1000) / 1000;

function addTo(wave: WaveRecord, event: RunEvent): void {
  if (event.type === 'task-retry') wave.retried++;
  else if (event.type === 'task-split') wave.splits++;
  else if (event.type === 'task-end' || event.type === 'wave-end') {
    wave.seconds = event.at - wave.startSeconds;
    if (event.type === 'wave-end') return;
    if (event.reused) wave.reused++;
    else wave.taskSeconds += event.usage.seconds;
  } else if (event.type === 'attempt-end') {
    const { usage, charge, backup } = event;
    if (backup && charge) wave.backups++;
    if (charge?.usedMegabytes) wave.peakMegabytes = Math.max(wave.peakMegabytes ?? 0, charge.usedMegabytes);
    wave.reads += usage?.reads ?? 0;
    wave.writes += usage?.writes ?? 0;
    wave.cachedReads += usage?.cachedReads ?? 0;
  }
}

/** Adds up a run's events for result.json. */
export class Ledger {
  readonly notes: string[] = [];
  readonly #waves: WaveRecord[] = [];

  record(event: RunEvent): void {
    if (event.type === 'note') this.notes.push(event.message);
    else if (event.type === 'wave-start') {
      const { name, phase, tasks, at } = event;
      const counts = { retried: 0, backups: 0, splits: 0, reused: 0, reads: 0, writes: 0, cachedReads: 0 };
      this.#waves[event.wave] = { name, phase, tasks, startSeconds: at, seconds: 0, taskSeconds: 0, ...counts };
    } else if (event.type !== 'upload') addTo(this.#waves[event.wave], event);
  }

  waves(): WaveRecord[] {
    return this.#waves.map((wave) => ({
      ...wave,
      startSeconds: roundedSeconds(wave.startSeconds),
      seconds: roundedSeconds(wave.seconds),
      taskSeconds: roundedSeconds(wave.taskSeconds),
    }));
  }

  tasks(): TaskCounts {
    const total = (count: 'tasks' | Exclude<keyof TaskCounts, 'total'>): number =>
      sum(this.#waves.map((wave) => wave[count]));
    return {
      total: total('tasks'),
      retried: total('retried'),
      reused: total('reused'),
      backups: total('backups'),
      splits: total('splits'),
    };
  }

  timings(now: number): Timings {
    const spent = (phase: Phase): number =>
      roundedSeconds(sum(this.#waves.map((wave) => (wave.phase === phase ? wave.seconds : 0))));
    return {
      totalSeconds: roundedSeconds(now),
      parseSeconds: spent('parse'),
      prepareSeconds: spent('prepare'),
      mapSeconds: spent('map'),
      reduceSeconds: spent('reduce'),
    };
  }
}
