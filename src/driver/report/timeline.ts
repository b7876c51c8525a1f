/** A run's attempts, as many as a chart can show. */
import type { RunEvent } from '../events/events.ts';

type Ending = Extract<RunEvent, { type: 'attempt-end' }>;

/** One attempt. Times are in seconds, on the driver's clock. */
export interface Bar extends Pick<Ending, 'wave' | 'task' | 'worker' | 'outcome' | 'backup'> {
  readonly start: number;
  readonly seconds: number;
  /** Set if it follows a failed attempt at its task. */
  readonly retry: boolean;
  /** Set if its function or thread was new: the part of `seconds` that was not the task's own. */
  readonly coldSeconds?: number;
}

export interface ColdStarts {
  readonly count: number;
  /** The longest. They overlap, so their sum is no time that the run took. */
  readonly seconds: number;
}

export interface Attempts {
  readonly bars: readonly Bar[];
  readonly total: number;
  /** Undefined if Lambda reported on no invocation, as an emulator does not. */
  readonly coldStarts: ColdStarts | undefined;
}

const MAX_BARS = 2000;

/** Every one of its items while they are few, and then every second, every fourth, and so on. */
class Thinned<Item> {
  items: Item[] = [];
  seen = 0;
  #stride = 1;

  add(item: Item): void {
    if (this.seen++ % this.#stride === 0) this.items.push(item);
    if (this.items.length <= MAX_BARS) return;
    this.items = this.items.filter((_, i) => i % 2 === 0);
    this.#stride *= 2;
  }
}

const rounded = (seconds: number): number => Math.round(seconds * 1e4) / 1e4;

export class Timeline {
  /** Apart, so that the few failures of a large run are all shown. */
  readonly #ordinary = new Thinned<Bar>();
  readonly #cold = new Thinned<Bar>();
  readonly #troubled = new Thinned<Bar>();
  readonly #retried = new Set<string>();
  readonly #threads = new Set<number>();
  #onThreads = true;
  #longestCold: number | undefined;
  #coldCount = 0;

  record(event: RunEvent): void {
    if (event.type === 'wave-start') this.#onThreads = event.executor !== 'lambda';
    else if (event.type === 'task-retry') this.#retried.add(`${event.wave} ${event.task}`);
    else if (event.type === 'task-end') this.#retried.delete(`${event.wave} ${event.task}`);
    else if (event.type === 'attempt-end') this.#add(event);
  }

  attempts(): Attempts {
    const all = [this.#ordinary, this.#cold, this.#troubled];
    const seconds = this.#longestCold;
    return {
      bars: all.flatMap(({ items }) => items),
      total: all.reduce((total, { seen }) => total + seen, 0),
      coldStarts: seconds === undefined ? undefined : { count: this.#coldCount, seconds },
    };
  }

  #isCold({ worker, charge, usage }: Ending): boolean {
    if (!this.#onThreads) return charge?.cold === true;
    const fresh = !this.#threads.has(worker);
    // A thread that gave no answer has died.
    if (usage) this.#threads.add(worker);
    else this.#threads.delete(worker);
    return fresh;
  }

  #add(event: Ending): void {
    const { wave, task, worker, outcome, backup, seconds, usage, charge, at } = event;
    const cold = this.#isCold(event);
    const coldSeconds = cold && usage ? rounded(Math.max(0, seconds - usage.seconds)) : 0;
    if (this.#onThreads || charge?.reported) this.#longestCold = Math.max(this.#longestCold ?? 0, coldSeconds);
    this.#coldCount += Number(cold);
    const retry = this.#retried.has(`${wave} ${task}`);
    const times = { start: rounded(at - seconds), seconds: rounded(seconds), ...(cold && { coldSeconds }) };
    const kept = outcome !== 'done' || retry || backup ? this.#troubled : cold ? this.#cold : this.#ordinary;
    kept.add({ wave, task, worker, outcome, backup, retry, ...times });
  }
}
