import type { AnyTask } from '../core/engine/task.ts';
import { readDocuments } from './documents.ts';
import { encodePartition } from './encode.ts';
import { subsetPartition } from './excerpt.ts';
import { copyNpy } from './npy/copy.ts';
import { planNpy, readNpy } from './npy/read.ts';
import { copyParquet } from './parquet/copy.ts';
import { indexParquet, planParquet } from './parquet/plan.ts';
import { readParquet } from './parquet/read-task.ts';
import { mergeCensuses } from './partition/census.ts';
import { reselect } from './set/reselect.ts';
import { compact } from './set/write.ts';
import { copyRecords } from './text/copy.ts';
import { parseText } from './text/parse-task.ts';
import { planText } from './text/plan.ts';

/** Every task that reads or writes data. Workers find them here by name. */
export const FORMAT_TASKS: readonly AnyTask[] = [
  planText,
  parseText,
  planParquet,
  indexParquet,
  readParquet,
  planNpy,
  readNpy,
  readDocuments,
  reselect,
  mergeCensuses,
  encodePartition,
  compact,
  copyRecords,
  copyParquet,
  copyNpy,
  subsetPartition,
];
