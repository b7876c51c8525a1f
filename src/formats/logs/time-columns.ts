import { cellsOf } from '../lines/sample.ts';
import { type NamedLayout, TIME_NAME } from './layout.ts';
import { hasClock, looksLikeTime, resemblesTime } from './timestamps.ts';

/** Whether most of a column's first values pass a test. */
function mostly({ names, sample }: NamedLayout, name: string, test: (cell: string) => boolean): boolean {
  return 2 * cellsOf(sample, names.indexOf(name)).filter(test).length > sample.length;
}

/**
 * Finds the timestamp column, or a date column and a time column. It prefers one with a timestamp's name and a time of day.
 * Numbers count as timestamps only under such a name.
 */
export function timeColumnsOf(lead: NamedLayout): string[] {
  const named = lead.names.filter((name) => TIME_NAME.test(name));
  const candidates = [...named, ...lead.names.filter((name) => mostly(lead, name, looksLikeTime))];
  const whole = candidates.find((name) => mostly(lead, name, hasClock));
  if (whole !== undefined) return [whole];
  const date = candidates.find((name) => mostly(lead, name, resemblesTime));
  const clock = lead.names[lead.names.indexOf(date ?? '') + 1];
  if (date === undefined) return named.slice(0, 1);
  return mostly(lead, clock, (cell) => /^\d\d?:\d\d/.test(cell)) ? [date, clock] : [date];
}

export function holdsDatesOnly(lead: NamedLayout, name: string): boolean {
  return mostly(lead, name, (cell) => resemblesTime(cell) && !hasClock(cell) && cell.length <= 11);
}
