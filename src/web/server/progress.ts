import type { StudyEvent } from '../../study/execution/run.ts';
import type { CellProgress, Job } from '../protocol.ts';

export function jobOf(folder: string, { plan, earlier }: Extract<StudyEvent, { type: 'plan' }>): Job {
  const cells = plan.cells.map(({ error }, cell) => ({ runs: earlier[cell], error }));
  return { folder, state: 'running', plan, cells, ended: 0, seconds: 0, notes: [] };
}

export function afterEvent(job: Job, event: Exclude<StudyEvent, { type: 'plan' }>): Job {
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
