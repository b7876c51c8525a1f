import type { ColumnMetaData } from 'hyparquet';

export interface PageShape {
  readonly values: number;
  readonly encoding: ColumnMetaData['encodings'][number];
  readonly type: ColumnMetaData['type'];
  /** The greatest repetition level and definition level. A level that is always 0 is not stored. */
  readonly levels: readonly number[];
}

/** Writers pad a last run, DuckDB to a multiple of 256. */
const PADDING_VALUES = 1024;

const widthOf = (level: number): number => 32 - Math.clz32(level);

function checkRuns(bytes: Uint8Array, start: number, width: number, values: number): void {
  for (let at = start, seen = 0; seen < values && at < bytes.length; ) {
    let header = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      more = bytes[at] >= 128;
      header += ((bytes[at++] ?? 0) % 128) * scale;
    }
    const packed = header % 2 === 1;
    const count = packed ? 4 * (header - 1) : header / 2;
    if (!(count <= values + PADDING_VALUES && width <= 32)) throw new Error('a run is longer than its page');
    at += packed ? Math.max(1, (count / 8) * width) : Math.ceil(width / 8);
    seen += count;
  }
}

/** `start` is where the page's values begin, after its levels. */
export function checkValues(bytes: Uint8Array, start: number, { values, encoding, type }: PageShape): void {
  if (!/^RLE|DICTIONARY$/.test(encoding)) return;
  if (type === 'BOOLEAN') checkRuns(bytes, start + 4, 1, values);
  else checkRuns(bytes, start + 1, bytes[start] ?? 0, values);
}

/** A page of version 1, decompressed: each kind of level follows its own length. */
export function checkFirstVersion(bytes: Uint8Array, shape: PageShape): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  for (const level of shape.levels.filter(Boolean)) {
    checkRuns(bytes, at + 4, widthOf(level), shape.values);
    at += 4 + view.getUint32(at, true);
  }
  checkValues(bytes, at, shape);
}

/** The levels of a page of version 2, which are never compressed. Returns where its values begin. */
export function checkSecondLevels(
  bytes: Uint8Array,
  lengths: readonly number[],
  { levels, values }: PageShape,
): number {
  let at = 0;
  for (const [i, level] of levels.entries()) {
    if (!(lengths[i] >= 0) || (level === 0 && lengths[i] > 0)) throw new Error('the levels of a page do not fit it');
    if (level > 0) checkRuns(bytes, at, widthOf(level), values);
    at += lengths[i];
  }
  return at;
}
