/** Where a run's tasks ran, in the words that the terminal and the report share. */

import { counted, grouped } from '../../core/text/wording.ts';
import type { Result } from '../result.ts';

export function workersOf({ executor, workers }: Result['execution']): string {
  return executor === 'local' ? `on ${counted(workers, 'thread')}` : `on Lambda, up to ${grouped(workers)} at once`;
}

export function tasksOf({ tasks, execution }: Pick<Result, 'tasks' | 'execution'>): string {
  const extras = [
    tasks.reused > 0 && `${grouped(tasks.reused)} reused`,
    tasks.retried > 0 && counted(tasks.retried, 'retry', 'retries'),
    tasks.backups > 0 && counted(tasks.backups, 'backup'),
    tasks.splits > 0 && counted(tasks.splits, 'split'),
  ].filter(Boolean);
  return `${grouped(tasks.total)} ${workersOf(execution)}${extras.length > 0 ? `, with ${extras.join(', ')}` : ''}`;
}
