/** Shows a study on stderr: a line for each run and, on a terminal, the wave of the one that is going. */
import { duration } from '../../core/text/figures.ts';
import { grouped } from '../../core/text/wording.ts';
import type { StudyEvent } from '../../study/execution/run.ts';
import { titleOf } from '../../study/results/labels.ts';
import type { StudyPlan } from '../../study/results/result.ts';
import { CLEAR_LINE } from './progress.ts';
import { LINE_WIDTH } from './study.ts';
import { printable } from './text.ts';

export class StudyProgress {
  readonly #stream: NodeJS.WriteStream;
  readonly #said = new Set<string>();
  #plan: StudyPlan | undefined;
  #begun = 0;
  #title = '';

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream;
  }

  show(event: StudyEvent): void {
    if (event.type === 'plan') this.#plan = event.plan;
    else if (event.type === 'note') this.#line(event.message);
    else if (event.type === 'run-start' && this.#plan) {
      const { runs, cells } = this.#plan;
      this.#title = `${grouped(++this.#begun).padStart(grouped(runs).length)}/${grouped(runs)} ${titleOf(cells[event.cell])}`;
      this.#passing('');
    } else if (event.type === 'progress')
      this.#passing(`: ${event.wave} ${grouped(event.done)}/${grouped(event.tasks)}`);
    else if (event.type === 'run-end') {
      this.#line(`${this.#title}: ${duration(event.run.timings.totalSeconds)}`);
      for (const note of event.run.notes.filter((each) => !this.#said.has(each) && !this.#plan?.notes.includes(each))) {
        this.#said.add(note);
        this.#line(note);
      }
    } else if (event.type === 'run-failed') {
      this.#line(`${this.#title}: failed`);
      this.#begun += event.skipped;
    }
  }

  stop(): void {
    if (this.#begun > 0) this.#line('');
  }

  #passing(ending: string): void {
    const room = Math.max(10, (this.#stream.columns || 80) - ending.length - 1);
    if (this.#stream.isTTY) this.#stream.write(CLEAR_LINE + printable(this.#title, room) + ending);
  }

  #line(text: string): void {
    this.#stream.write(`${this.#stream.isTTY ? CLEAR_LINE : ''}${printable(text, LINE_WIDTH)}\n`);
  }
}
