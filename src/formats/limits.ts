/** How much of an input is accepted, and how much of it one task takes. */
import type { Resources } from '../core/engine/task.ts';
import { MEGABYTE } from '../core/text/wording.ts';

/** Limits a record (with its quoted line ends), a document or a header, so that an unclosed quote cannot consume the whole file. */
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
 * Several ranges for each worker, for load balance, and small enough for the CPU cache and the memory. Where starting a task is
 * costly, ranges are as large as possible, since each becomes a partition that later tasks must fetch.
 */
export function rangeBytesFor(inputBytes: number, { workers, taskBytes, minTaskSeconds }: Resources): number {
  const balanced = Math.min(Math.max(inputBytes / (4 * workers), minTaskSeconds * PARSED_PER_SECOND), MAX_RANGE_BYTES);
  return Math.ceil(Math.min(balanced, taskBytes / (2 * WORKING_BYTES_PER_BYTE)));
}

/** The same for a binary format, whose size is that of its cells as float64. */
export function partitionBytesFor(cellBytes: number, resources: Resources): number {
  return CELL_BYTES_PER_BYTE * rangeBytesFor(cellBytes / CELL_BYTES_PER_BYTE, resources);
}
