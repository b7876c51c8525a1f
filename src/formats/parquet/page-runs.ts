/** Which pages of a column hold some rows, so that the tasks that share a row group each fetch only their own. */
import { lowerBound, type Range } from '../../core/math/range.ts';

/** The pages of data of one column chunk, or its first ones. */
export interface PageIndex {
  /** Where each page begins, and where the last ends. */
  readonly offsets: readonly number[];
  /** The rows of the group that begin before each of `offsets`. */
  readonly rowsBefore: readonly number[];
  /** Whether a row may go on in the next page. */
  readonly nested: boolean;
  /** The dictionary's bytes, which no page after the first `coded` needs. */
  readonly dictionary: Range;
  readonly coded: number;
  /** The memory that decoding the largest page takes. */
  readonly pageBytes: number;
}

/** The bytes of some adjacent pages. */
export interface PageRun extends Range, Pick<PageIndex, 'rowsBefore'> {
  readonly dictionary: Range | undefined;
}

/** The pages were indexed as if every list were as long as the first, and some are not. */
export class UnevenLists extends Error {}

/** `rows` count from the start of the row group. */
export function pageRun({ offsets, rowsBefore, nested, dictionary, coded }: PageIndex, rows: Range): PageRun {
  const pageOf = (row: number): number => Math.min(lowerBound(rowsBefore, row + 1), offsets.length - 1) - 1;
  // A list ends only where the next begins.
  const [first, end] = [pageOf(rows.start), pageOf(nested ? rows.end : rows.end - 1) + 1];
  return {
    start: offsets[first],
    end: offsets[end],
    rowsBefore: rowsBefore.slice(first, end + 1),
    dictionary: first < coded ? dictionary : undefined,
  };
}
