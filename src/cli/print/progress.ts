/** Shows a run's events on stderr: a bar for each wave on a terminal, plain lines elsewhere. */
import { createRequire } from 'node:module';
import type { SingleBar } from 'cli-progress';
import { duration, size } from '../../core/text/figures.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import type { RunEvent } from '../../driver/events/events.ts';

const REDRAW_MILLISECONDS = 250;
export const CLEAR_LINE = '\r\x1b[K';
/** Without a terminal, a wave is silent until it has run this long, and then writes a line this often. */
const LOG_SECONDS = 10;

/** Follows one wave. Times are on the run's clock. */
export class WaveClock {
  done = 0;
  readonly name: string;
  readonly tasks: number;
  readonly startedAt: number;
  #timed = 0;
  #finishedSeconds = 0;
  readonly #running = new Map<number, number>();

  constructor({ name, tasks, at }: { name: string; tasks: number; at: number }) {
    this.name = name;
    this.tasks = tasks;
    this.startedAt = at;
  }

  /** A task's time runs from its first attempt. */
  start(task: number, at: number): void {
    if (!this.#running.has(task)) this.#running.set(task, at);
  }

  end(task: number, at: number): void {
    this.#finishedSeconds += at - (this.#running.get(task) ?? at);
    // A task that never started was reused, and says nothing of how long others take.
    if (this.#running.delete(task)) this.#timed++;
    this.done++;
  }

  /** Assumes that the other tasks take as long as the finished ones did, on as many workers as are busy. */
  secondsLeft(now: number): number | undefined {
    if (this.#timed === 0) return undefined;
    const mean = this.#finishedSeconds / this.#timed;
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

/** Something that a bar can follow. */
interface Gauge {
  readonly name: string;
  readonly total: number;
  done(): number;
  status(): string;
}

export class Progress {
  readonly #stream: NodeJS.WriteStream;
  #wave: { readonly number: number; readonly clock: WaveClock } | undefined;
  #uploaded: number | undefined;
  #bar: SingleBar | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream;
  }

  show(event: RunEvent): void {
    if (event.type === 'note') this.#stream.write(`${this.#bar ? CLEAR_LINE : ''}${event.message}\n`);
    else if (event.type === 'upload') this.#upload(event);
    else if (event.type === 'wave-start') this.#beginWave(event);
    else if (event.wave !== this.#wave?.number) return;
    else if (event.type === 'task-start') this.#wave.clock.start(event.task, event.at);
    else if (event.type === 'task-end') this.#wave.clock.end(event.task, event.at);
    else if (event.type === 'wave-end') this.stop();
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#bar?.stop();
    this.#bar = undefined;
    this.#uploaded = undefined;
  }

  #upload({ bytes, totalBytes }: { bytes: number; totalBytes: number }): void {
    const done = (): number => this.#uploaded ?? 0;
    if (this.#uploaded === undefined)
      this.#begin({ name: 'upload', total: totalBytes, done, status: () => `${size(done())} of ${size(totalBytes)}` });
    this.#uploaded = bytes;
  }

  #beginWave(event: Extract<RunEvent, { type: 'wave-start' }>): void {
    const clock = new WaveClock(event);
    const began = performance.now();
    const status = (): string => clock.status(clock.startedAt + (performance.now() - began) / 1000);
    this.#wave = { number: event.wave, clock };
    this.#begin({ name: clock.name, total: clock.tasks, done: () => clock.done, status });
  }

  #begin({ name, total, done, status }: Gauge): void {
    this.stop();
    if (!this.#stream.isTTY) {
      this.#timer = setInterval(() => this.#stream.write(`${name}: ${status()}\n`), LOG_SECONDS * 1000);
      return;
    }
    const format = `${name.padEnd(10)} {bar} {status}`;
    const look = { barsize: 24, barCompleteChar: '█', barIncompleteChar: '░', clearOnComplete: true, linewrap: true };
    // Loaded here so that a run without a terminal does not wait for it.
    const bars: typeof import('cli-progress') = createRequire(import.meta.url)('cli-progress');
    this.#bar = new bars.SingleBar({ stream: this.#stream, format, forceRedraw: true, ...look });
    this.#bar.start(total, 0, { status: status() });
    this.#timer = setInterval(() => this.#bar?.update(done(), { status: status() }), REDRAW_MILLISECONDS);
  }
}
