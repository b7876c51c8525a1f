import type { Source } from '../../core/engine/task.ts';
import { sourceReader } from '../../handlers/objects.ts';

/** All of a file that `findFiles` found, on disk or in S3. */
export function readFile(file: Source): Promise<Uint8Array> {
  return file.bytes === 0 ? Promise.resolve(new Uint8Array(0)) : sourceReader()(file, { start: 0, end: file.bytes });
}
