import { startOf } from '../math/range.ts';

/** Many strings as one, which is far quicker to store and to read than a list. */
export interface Texts {
  readonly joined: string;
  readonly ends: Int32Array;
}

export function packTexts(texts: readonly string[]): Texts {
  const ends = new Int32Array(texts.length);
  for (let i = 0, end = 0; i < texts.length; i++) ends[i] = end += texts[i].length;
  return { joined: texts.join(''), ends };
}

export function textAt({ joined, ends }: Texts, at: number): string {
  return joined.slice(startOf(ends, at), ends[at]);
}
