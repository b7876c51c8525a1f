/** A plan as the lines that a person reads. */

import { duration, size } from '../../core/text/figures.ts';
import { counted, dollars, grouped } from '../../core/text/wording.ts';
import type { Plan } from '../../driver/plan/plan.ts';
import { workersOf } from '../../driver/report/headline.ts';
import { billLines } from './bill.ts';
import { aligned, titled } from './text.ts';

export function describePlan({
  algorithm,
  data,
  execution,
  waves,
  tasks,
  timings,
  uploadBytes,
  cost,
  notes,
}: Plan): string {
  const rows = (count: number, noun: string): string => `${data.exact ? '' : 'about '}${counted(count, noun)}`;
  const test = data.testRows === undefined ? '' : `, and ${rows(data.testRows, 'test row')}`;
  const table = waves.map((wave) => [
    wave.name,
    grouped(wave.tasks),
    `${grouped(wave.taskMegabytes)} MB`,
    duration(wave.longestTaskSeconds),
    grouped(wave.reads),
    grouped(wave.writes),
    duration(wave.seconds),
  ]);
  const total = `about ${dollars(cost.totalUsd)}`;
  return [
    `Plan for ${algorithm}: ${rows(data.rows, 'row')} of ${counted(data.features, 'feature')}${test}`,
    '',
    ...aligned([['Wave', 'Tasks', 'Memory a task', 'Time a task', 'Reads', 'Writes', 'Time'], ...table]),
    '',
    titled(
      'Tasks',
      `${grouped(tasks.total)} ${workersOf(execution)}, with ${grouped(execution.memoryMegabytes)} MB each`,
    ),
    titled(
      'Time',
      `about ${duration(timings.totalSeconds)} (an estimate)${uploadBytes > 0 ? `, after uploading ${size(uploadBytes)}` : ''}`,
    ),
    ...billLines(`${execution.executor === 'local' ? `none here; ${total} on Lambda` : total} (an estimate)`, cost),
    '',
    ...notes,
    '',
  ].join('\n');
}
