/** Small pieces of wording that several views use. */
import { counted, grouped } from '../../../core/text/wording.ts';

export const dated = (time: string): string =>
  new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });

/** Says which of many are shown, or nothing if all are. */
export function fewOf(shown: number, total: number, which: string, noun: string, plural?: string): string {
  return shown < total ? ` The ${grouped(shown)} ${which} of ${counted(total, noun, plural)} are shown.` : '';
}

/** For the last chart of a kind. */
export function omitted(charts: number): string {
  return charts > 0 ? ` There is no room for ${counted(charts, 'more chart')} of this kind.` : '';
}
