/** The words that are left out: a language's, from Orama's lists, and the user's own. */

import type { Run } from '../../core/engine/task.ts';
import { blamedOn, inputError } from '../../core/errors.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { readDocument } from '../../formats/documents.ts';

/** Each is loaded only when it is wanted. Languages that do not part words by spaces are left out. */
const LISTS = {
  arabic: () => import('@orama/stopwords/arabic'),
  danish: () => import('@orama/stopwords/danish'),
  dutch: () => import('@orama/stopwords/dutch'),
  // Its list has "an" and "the", and lacks the third.
  english: async () => ({ stopwords: ['a', ...(await import('@orama/stopwords/english')).stopwords] }),
  finnish: () => import('@orama/stopwords/finnish'),
  french: () => import('@orama/stopwords/french'),
  german: () => import('@orama/stopwords/german'),
  greek: () => import('@orama/stopwords/greek'),
  hungarian: () => import('@orama/stopwords/hungarian'),
  indonesian: () => import('@orama/stopwords/indonesian'),
  italian: () => import('@orama/stopwords/italian'),
  norwegian: () => import('@orama/stopwords/norwegian'),
  portuguese: () => import('@orama/stopwords/portuguese'),
  romanian: () => import('@orama/stopwords/romanian'),
  russian: () => import('@orama/stopwords/russian'),
  spanish: () => import('@orama/stopwords/spanish'),
  swedish: () => import('@orama/stopwords/swedish'),
  turkish: () => import('@orama/stopwords/turkish'),
  ukrainian: () => import('@orama/stopwords/ukrainian'),
  none: async () => ({ stopwords: [] }),
};

export const LANGUAGES = Object.keys(LISTS) as (keyof typeof LISTS)[];

const MAX_LIST_BYTES = 4 * MEGABYTE;

/** Words are parted by white space or commas, and a line that starts with # is a comment. */
async function readList(run: Run, name: string): Promise<string[]> {
  const { kind, files } = await run.find(name);
  const read = kind === 'file' && files[0].bytes <= MAX_LIST_BYTES && (await readDocument(run, files[0], undefined));
  if (!read) throw inputError(`${name} is not a list of stop words; give one text file, with a word on each line.`);
  return read.text.replace(/^\s*#.*/gm, '').split(/[\s,]+/);
}

export async function stopWordsFor(
  run: Run,
  language: keyof typeof LISTS | undefined,
  own: string | readonly string[] | undefined,
): Promise<string[]> {
  const { stopwords } = await LISTS[language ?? (own === undefined ? 'english' : 'none')]();
  if (typeof own !== 'string') return [...stopwords, ...(own ?? [])];
  return [...stopwords, ...(await readList(run, own).catch((error) => Promise.reject(blamedOn(['stopWords'], error))))];
}
