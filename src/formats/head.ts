/** Reads the start of an input file and refuses what is not UTF-8 text. */
import { inputError } from '../core/errors.ts';
import type { Run, Source } from '../core/task.ts';
import { MEGABYTE, megabytes } from '../core/wording.ts';
import { LF, wholeLines } from './csv/cursor.ts';
import type { Head } from './csv/sample.ts';

/** A record, quoted line ends included. The limit keeps an unclosed quote from swallowing the file. */
export const MAX_RECORD_BYTES = 16 * MEGABYTE;

const HEAD_BYTES = MEGABYTE;
const ENOUGH_LINES = 20;

const OTHER_FORMATS: readonly (readonly [signature: RegExp, problem: string])[] = [
  [/^1f8b/, 'is compressed with gzip; decompress it first'],
  [/^504b0304/, 'is a zip archive or a spreadsheet; save its table as CSV'],
  [/^50415231(15|00)/, 'is a Parquet file; save it as CSV'],
  [/^(fffe|feff|(..00){4}|(00..){4})/, 'is in UTF-16 or UTF-32; save it as UTF-8'],
  [/^(..)*?00/, 'is not a text file; give a CSV, TSV or KEEL file'],
];

/** A label and then index:value pairs alone, to the end of the line or of the bytes tested. */
const LIBSVM_ROW = /^[-+\d.e]+([ \t]+\d+:[-+\d.e]+){2,}[ \t]*([\r\n]|\S*$)/i;

function hasEnoughLines(bytes: Uint8Array): boolean {
  let at = -1;
  for (let lines = 0; lines < ENOUGH_LINES; lines++) {
    at = bytes.indexOf(LF, at + 1);
    if (at < 0) return false;
  }
  return true;
}

export async function readHead(run: Run, source: Source): Promise<Head> {
  const read = (length: number): Promise<Uint8Array> =>
    run.readSource(source, { start: 0, end: Math.min(length, source.bytes) });
  let bytes = await read(HEAD_BYTES);
  const opening = Buffer.from(bytes.subarray(0, 1024)).toString('hex');
  const other = OTHER_FORMATS.find(([signature]) => signature.test(opening));
  if (other) throw inputError(`${source.name} ${other[1]}.`);
  if (LIBSVM_ROW.test(Buffer.from(bytes.subarray(0, 1024)).toString()))
    throw inputError(`${source.name} is a LIBSVM file; save it as CSV.`);
  if (bytes.length < source.bytes && !hasEnoughLines(bytes)) bytes = await read(MAX_RECORD_BYTES);
  const lines = wholeLines(bytes, bytes.length === source.bytes);
  if (lines.length === 0) {
    throw inputError(
      `Line 1 of ${source.name} is longer than ${megabytes(MAX_RECORD_BYTES)}; give a file with one row a line.`,
    );
  }
  return { name: source.name, bytes: lines, start: { byte: opening.startsWith('efbbbf') ? 3 : 0, line: 1 } };
}
