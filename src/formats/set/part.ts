/** One partition of a partitioned set: a file that holds one record. */
import { checksumOf } from '../../core/checksum.ts';
import { inputError } from '../../core/errors.ts';
import { decodeRecord } from '../../core/record.ts';
import type { Partition } from '../../core/table.ts';
import type { Objects, Source } from '../../core/task.ts';

export interface SavedPart {
  readonly source: Source;
  readonly crc32: number;
}

export async function readSavedPart(objects: Objects, { source, crc32 }: SavedPart): Promise<Partition> {
  const bytes = await objects.readSource(source, { start: 0, end: source.bytes });
  if (checksumOf([bytes]) !== crc32) {
    throw inputError(`${source.name} has changed since it was written; copy the set again, or convert its data again.`);
  }
  return decodeRecord(bytes, source.name) as Partition;
}
