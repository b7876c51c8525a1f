/** Shows a run's events on stderr: a bar for each wave on a terminal, plain lines elsewhere. */
import { createRequire } from 'node:module';
import type { SingleBar } from 'cli-progress';
import { counted, grouped } from '../core/wording.ts';
import type { RunEvent } from '../driver/events.ts';
import { duration } from './text.ts';

const REDRAW_MILLISECONDS = 250;
/** Without a terminal, a wave is silent until it has run this long, and then writes a line this often. */
const LOG_SECONDS = 10;

/** Follows one wave. Times are on the run's clock. */
export class WaveClock {
  done = 0;
  readonly name: string;
  readonly tasks: number;
  readonly startedAt: number;
  #finishedSeconds = 0;
  readonly #running = new Map<number, number>();

  constructor({ name, tasks, at }: { name: string; tasks: number; at: number }) {
    this.name = name;
    this.tasks = tasks;
    this.startedAt = at;
  }

  start(task: number, at: number): void {
    this.#running.set(task, at);
  }

  end(task: number, at: number): void {
    this.#finishedSeconds += at - (this.#running.get(task) ?? at);
    this.#running.delete(task);
    this.done++;
  }

  /** Assumes that the other tasks take as long as the finished ones did, on as many workers as are busy. */
  secondsLeft(now: number): number | undefined {
    if (this.done === 0) return undefined;
    const mean = this.#finishedSeconds / this.done;
    let left = mean * (this.tasks - this.done - this.#running.size);
    for (const since of this.#running.values()) left += Math.max(0, mean - (now - since));
    return left / Math.max(1, this.#running.size);
  }

  status(now: number): string {
    const left = this.done < this.tasks ? this.secondsLeft(now) : undefined;
    const estimate = left === undefined ? '' : `, about ${duration(left)} left`;
    return `${grouped(this.done)}/${counted(this.tasks, 'task')}, ${duration(now - this.startedAt)}${estimate}`;
  }
}

export class Progress {
  readonly #stream: NodeJS.WriteStream;
  #clock: WaveClock | undefined;
  #bar: SingleBar | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream;
  }

  show(event: RunEvent): void {
    if (event.type === 'note') this.#stream.write(`${event.message}\n`);
    else if (event.type === 'wave-start') this.#begin(new WaveClock(event));
    else if (event.type === 'task-start') this.#clock?.start(event.task, event.at);
    else if (event.type === 'task-end') this.#clock?.end(event.task, event.at);
    else if (event.type === 'wave-end') this.stop();
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#bar?.stop();
    this.#bar = undefined;
  }

  #begin(clock: WaveClock): void {
    const began = performance.now();
    const status = (): string => clock.status(clock.startedAt + (performance.now() - began) / 1000);
    this.#clock = clock;
    if (!this.#stream.isTTY) {
      this.#timer = setInterval(() => this.#stream.write(`${clock.name}: ${status()}\n`), LOG_SECONDS * 1000);
      return;
    }
    const format = `${clock.name.padEnd(10)} {bar} {status}`;
    const look = { barsize: 24, barCompleteChar: '█', barIncompleteChar: '░', clearOnComplete: true, linewrap: true };
    // Loaded here so that a run without a terminal does not wait for it.
    const bars: typeof import('cli-progress') = createRequire(import.meta.url)('cli-progress');
    this.#bar = new bars.SingleBar({ stream: this.#stream, format, ...look });
    this.#bar.start(clock.tasks, 0, { status: status() });
    this.#timer = setInterval(() => this.#bar?.update(clock.done, { status: status() }), REDRAW_MILLISECONDS);
  }
}
