/** Windows of a file's text, in whole lines, read straight into the memory where they are parsed. */
import type { Objects } from '../../core/engine/task.ts';
import { LF } from '../ascii.ts';
import { wholeLines } from './cursor.ts';
import type { FilePlan } from './record-reader.ts';
import { isStreamed, TextStream } from './stream.ts';

export interface Windows {
  /** The whole lines among up to `length` bytes from `from`, and whether the file ends with them. */
  read(from: number, length: number): Promise<{ readonly bytes: Uint8Array; readonly last: boolean }>;
  close(): Promise<void>;
}

export function openWindows(
  objects: Objects,
  { source, coding }: Pick<FilePlan, 'source' | 'coding'>,
  reserve: (length: number) => Uint8Array,
): Windows {
  const stream = isStreamed(coding) ? new TextStream(objects, source, coding) : undefined;
  let room: Uint8Array = new Uint8Array(0);
  // One byte more, for the line end that a last line may lack.
  const reserved = (length: number): Uint8Array => {
    room = reserve(length + 1);
    room[length] = LF;
    return room.subarray(0, length);
  };

  async function readInPlace(start: number, length: number): ReturnType<Windows['read']> {
    const end = Math.max(start, Math.min(start + length, source.bytes));
    return {
      bytes: await objects.readSource(source, { start, end }, reserved(end - start)),
      last: end >= source.bytes,
    };
  }

  return {
    async read(from, length) {
      const { bytes, last } = await (stream ? stream.read(from, length, reserved) : readInPlace(from, length));
      return { bytes: last && bytes.at(-1) !== LF ? room : wholeLines(bytes, last), last };
    },
    close: async () => stream?.close(),
  };
}
