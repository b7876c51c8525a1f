/** How much of an input is accepted, and how much of it one task takes. */
import type { Resources } from '../core/engine/task.ts';
import { MEGABYTE } from '../core/text/wording.ts';

/** A record, quoted line ends included; also a document, and a header. It keeps an unclosed quote from swallowing the file. */
export const MAX_RECORD_BYTES = 16 * MEGABYTE;
export const MAX_COLUMNS = 1_000_000;
/** The widest public LIBSVM sets have some 55 million. */
export const MAX_SPARSE_INDEX = 1_000_000_000;

/** A range's text, its cells as float64, their packed copy, and any words as strings. */
const WORKING_BYTES_PER_BYTE = 16;
/** Single digits take 8 bytes as cells for 2 as text. */
export const CELL_BYTES_PER_BYTE = 4;

/** Tables and prose seldom shrink by more. It decides only how files are batched. */
export const GZIP_RATIO = 5;

const MAX_RANGE_BYTES = 8 * MEGABYTE;
const PARSED_PER_SECOND = 50 * MEGABYTE;

/**
 * Several ranges a worker for balance, small enough to stay near the cache and well within memory. Where a task is
 * dear to start they are as large as may be, since each becomes a partition that every later task must fetch.
 */
export function rangeBytesFor(inputBytes: number, { workers, taskBytes, minTaskSeconds }: Resources): number {
  const balanced = Math.min(Math.max(inputBytes / (4 * workers), minTaskSeconds * PARSED_PER_SECOND), MAX_RANGE_BYTES);
  return Math.ceil(Math.min(balanced, taskBytes / (2 * WORKING_BYTES_PER_BYTE)));
}
