import { sum } from '../core/numbers.ts';
import type { Phase, Timings } from '../core/task.ts';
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
  /** Requests to the store. */
  reads: number;
  writes: number;
}

const roundedSeconds = (seconds: number): number => Math.round(seconds * 1000) / 1000;

/** Adds up a run's events for result.json. */
export class Ledger {
  readonly notes: string[] = [];
  readonly #waves: WaveRecord[] = [];

  record(event: RunEvent): void {
    if (event.type === 'note') {
      this.notes.push(event.message);
    } else if (event.type === 'wave-start') {
      const { name, phase, tasks, at } = event;
      this.#waves[event.wave] = {
        name,
        phase,
        tasks,
        startSeconds: at,
        seconds: 0,
        taskSeconds: 0,
        retried: 0,
        reads: 0,
        writes: 0,
      };
    } else {
      const wave = this.#waves[event.wave];
      wave.seconds = event.at - wave.startSeconds;
      if (event.type === 'task-retry') wave.retried++;
      if (event.type !== 'task-end') return;
      wave.taskSeconds += event.usage.seconds;
      wave.reads += event.usage.reads;
      wave.writes += event.usage.writes;
    }
  }

  waves(): WaveRecord[] {
    return this.#waves.map((wave) => ({
      ...wave,
      startSeconds: roundedSeconds(wave.startSeconds),
      seconds: roundedSeconds(wave.seconds),
      taskSeconds: roundedSeconds(wave.taskSeconds),
    }));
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
