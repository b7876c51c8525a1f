import type { AnyTask } from '../core/engine/task.ts';
import { mergeCensuses } from './census.ts';
import { readDocuments } from './documents.ts';
import { subsetPartition } from './excerpt.ts';
import { copyRecords } from './lines/copy.ts';
import { parseText } from './lines/parse-task.ts';
import { planText } from './lines/plan.ts';
import { copyParquet } from './parquet/copy.ts';
import { planParquet } from './parquet/plan.ts';
import { readParquet } from './parquet/read-task.ts';
import { reselect } from './set/reselect.ts';
import { compact } from './set/write.ts';
import { encodePartition } from './write/file.ts';

/** Every task that reads or writes data. Workers find them here by name. */
export const FORMAT_TASKS: readonly AnyTask[] = [
  planText,
  parseText,
  planParquet,
  readParquet,
  readDocuments,
  reselect,
  mergeCensuses,
  encodePartition,
  compact,
  copyRecords,
  copyParquet,
  subsetPartition,
];
