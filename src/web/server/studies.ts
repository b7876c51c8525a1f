/** The studies that the page asks for: what they may name, where they are kept, and the one that is running. */

import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { posix, relative, resolve } from 'node:path';
import { inputError, MayflyError, reasonOf } from '../../core/errors.ts';
import { defaultOut } from '../../driver/outputs/folder.ts';
import { newRunId } from '../../driver/runs/state.ts';
import { checkSandbox } from '../../storage/sandbox.ts';
import { baseOptionsOf } from '../../study/definition/cells.ts';
import { type Opened, openStudy } from '../../study/definition/open.ts';
import { type Move, movedOptions, movedStudy } from '../../study/definition/paths.ts';
import type { Study } from '../../study/definition/spec.ts';
import { STUDY_TEXT_FILE, studyFiles } from '../../study/definition/text.ts';
import { planOpened, runOpened, type StudyEvent } from '../../study/execution/run.ts';
import type { Battery } from '../../study/export/battery.ts';
import { refuseAboveCap } from '../../study/plan.ts';
import type { StudyPlan, StudyResult } from '../../study/results/result.ts';
import type { CellProgress, Job } from '../protocol.ts';
import { isResumable } from './history.ts';

function initialProgress(folder: string, { plan, earlier }: Extract<StudyEvent, { type: 'plan' }>): Job {
  const cells = plan.cells.map(({ error }, cell) => ({ runs: earlier[cell], error }));
  return { folder, state: 'running', plan, cells, ended: 0, seconds: 0, notes: [] };
}

function afterEvent(job: Job, event: Exclude<StudyEvent, { type: 'plan' }>): Job {
  const ending = (cell: number, changes: Partial<CellProgress>, runs: number): Job => ({
    ...{ ...job, current: undefined, ended: job.ended + runs },
    cells: job.cells.with(cell, { ...job.cells[cell], ...changes }),
  });
  switch (event.type) {
    case 'note':
      return { ...job, notes: [...job.notes, event.message] };
    case 'run-start':
      return { ...job, current: { cell: event.cell, repeat: event.repeat } };
    case 'progress':
      return {
        ...job,
        current: job.current && { ...job.current, wave: event.wave, done: event.done, tasks: event.tasks },
      };
    case 'run-end':
      return ending(event.cell, { runs: job.cells[event.cell].runs + 1, seconds: event.run.timings.totalSeconds }, 1);
    case 'run-failed':
      return ending(event.cell, { error: event.message }, 1 + event.skipped);
  }
}

const newFolder = (): string => defaultOut(newRunId()).replaceAll('\\', '/');

export class Studies {
  readonly #plugins: readonly string[];
  #job: Job | undefined;
  #began = 0;
  #running: { readonly stop: AbortController; readonly ended: Promise<void> } | undefined;

  /** Only these plugins may be run. */
  constructor(plugins: readonly string[]) {
    this.#plugins = plugins;
  }

  get job(): Job | null {
    const going = this.#job?.state === 'running' || this.#job?.state === 'stopping';
    return this.#job ? { ...this.#job, ...(going && { seconds: this.#seconds() }) } : null;
  }

  async plan(study: object, signal: AbortSignal): Promise<StudyPlan> {
    return planOpened(await this.#open(study, newFolder()), false, signal);
  }

  async export(study: object, signal: AbortSignal): Promise<Battery> {
    const [{ packStudy }, folder] = [await import('../../study/export/battery.ts'), newFolder()];
    return packStudy(await this.#open(study, folder), `${folder}.zip`, false, signal);
  }

  /** Its file is kept with its outputs, so that it can be resumed, here or by `mayfly study`. */
  run(study: object): Promise<Job> {
    const folder = newFolder();
    return this.#start(folder, async () => {
      const opened = await this.#open(study, folder);
      refuseAboveCap(await planOpened(opened));
      const files = await studyFiles(opened, (path) => relative(folder, path).replaceAll('\\', '/') || '.');
      mkdirSync(folder, { recursive: true });
      for (const [name, text] of files) writeFileSync(posix.join(folder, name), text);
      return this.#open(posix.join(folder, STUDY_TEXT_FILE), folder).catch((error) => {
        rmSync(folder, { recursive: true });
        throw error;
      });
    });
  }

  async remaining(folder: string, signal: AbortSignal): Promise<StudyPlan> {
    return planOpened(await this.#reopen(folder), false, signal);
  }

  resume(folder: string): Promise<Job> {
    return this.#start(folder, () => this.#reopen(folder));
  }

  /** Resolves once it has stopped. */
  async cancel(): Promise<void> {
    if (this.#running && this.#job?.state === 'running') this.#job = { ...this.#job, state: 'stopping' };
    this.#running?.stop.abort();
    await this.#running?.ended;
  }

  #seconds(): number {
    return (performance.now() - this.#began) / 1000;
  }

  #vet(study: Study): void {
    const check: Move = (path, kind) => {
      if (kind === 'store') throw inputError('A store cannot be chosen from the web page; use mayfly study.');
      if (kind !== 'plugin') checkSandbox(path);
      else if (!this.#plugins.some((allowed) => resolve(allowed) === resolve(path)))
        throw inputError(`${path} is a plugin, whose code would be run; start mayfly ui with it as --plugin.`);
      return path;
    };
    movedStudy(study, check);
    for (const method of study.methods) movedOptions(baseOptionsOf(method), check);
  }

  #open(source: string | object, out: string): Promise<Opened> {
    return openStudy(source, { out, plugins: this.#plugins, vet: (study) => this.#vet(study) });
  }

  async #reopen(folder: string): Promise<Opened> {
    checkSandbox(folder);
    if (!isResumable(folder))
      throw inputError(`${folder} has no ${STUDY_TEXT_FILE}; resume that study with mayfly study.`);
    return this.#open(posix.join(folder, STUDY_TEXT_FILE), folder);
  }

  /** Resolves once the first run can begin, or rejects with the error that prevented it. */
  #start(folder: string, open: () => Promise<Opened>): Promise<Job> {
    if (this.#running)
      throw inputError('A study is running, and another would spoil its times; wait for it, or cancel it.');
    const stop = new AbortController();
    return new Promise((begun, refused) => {
      let job: Job | undefined;
      const update = (changed: Job): void => {
        job = stop.signal.aborted && changed.state === 'running' ? { ...changed, state: 'stopping' } : changed;
        this.#job = job;
        begun(job);
      };
      const onEvent = (event: StudyEvent): void => {
        if (event.type === 'plan') this.#began = performance.now();
        if (event.type === 'plan' || job)
          update(event.type === 'plan' ? initialProgress(folder, event) : afterEvent(job as Job, event));
      };
      const end = (changes: Partial<Job>): void =>
        job && update({ ...job, current: undefined, seconds: this.#seconds(), ...changes });
      const finish = ({ cells: [only, other] }: StudyResult): void =>
        end({
          state: 'finished',
          report: !other && only.runs.length === 1 ? posix.join(folder, only.runs[0].folder) : folder,
        });
      const ended = open()
        .then((opened) => runOpened(opened, { onEvent, signal: stop.signal }))
        .then(finish, (error) => {
          const cancelled = error instanceof MayflyError && error.kind === 'interrupted';
          end({ state: 'stopped', report: folder, error: cancelled ? undefined : `${reasonOf(error)}.` });
          refused(error);
        })
        .finally(() => {
          this.#running = undefined;
        });
      this.#running = { stop, ended };
    });
  }
}
