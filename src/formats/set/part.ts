import type { Partition } from '../../core/data/table.ts';
import { checksumOf } from '../../core/engine/checksum.ts';
import { decodeRecord } from '../../core/engine/record.ts';
import type { Objects, Source } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';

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
