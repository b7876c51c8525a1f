/** Reads the start of a file as text, whatever its compression and encoding, and refuses what is not text. */

import type { Objects, Source } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { MEGABYTE, megabytes } from '../../core/text/wording.ts';
import { CR, LF } from '../ascii.ts';
import { noRows } from '../faults.ts';
import { MAX_RECORD_BYTES } from '../limits.ts';
import { wholeLines } from './cursor.ts';
import { detectEncoding, isReadInPlace, UNMARKED } from './encoding.ts';
import type { Head } from './sample.ts';
import { type Coding, isGzip, readStart } from './stream.ts';

export const HEAD_BYTES = MEGABYTE / 2;
const ENOUGH_LINES = 20;

const OTHER_FORMATS: readonly (readonly [signature: RegExp, problem: string])[] = [
  [/^1f8b/, 'is compressed twice; decompress it once'],
  [/^504b0304/, 'is a zip archive or a spreadsheet; unpack it, or save its table as CSV'],
  [/^d0cf11e0/, 'is a spreadsheet; save its table as CSV'],
  [/^(425a683.314159|fd377a585a|28b52ffd|04224d18)/, 'is compressed, but not with gzip; decompress it first'],
  [/^50415231(15|00)/, 'is a Parquet file, among text files or gzipped; give it as it is, on its own'],
  [/^934e554d5059/, 'is a NumPy file, among text files or gzipped; give it as it is, on its own'],
];

export interface Opening extends Coding {
  /** The file's first bytes as text to parse, and whether they are all of it. */
  readonly bytes: Buffer;
  readonly last: boolean;
  /** Why it cannot be read as text, as the end of a sentence. */
  readonly problem: string | undefined;
}

/** Text may have a stray zero byte, but binary data has many control bytes. */
function isBinary(start: Uint8Array): boolean {
  return start.includes(0) && start.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length > 2;
}

export async function readOpening(
  objects: Objects,
  source: Source,
  chosen: string | undefined,
  length: number,
): Promise<Opening> {
  let coding = { gzip: false, encoding: UNMARKED };
  let start = await readStart(objects, source, coding, length);
  if (isGzip(start.bytes)) {
    coding = { ...coding, gzip: true };
    start = await readStart(objects, source, coding, length);
  }
  const signature = start.bytes.toString('hex', 0, 8);
  let problem = OTHER_FORMATS.find(([pattern]) => pattern.test(signature))?.[1];
  coding = { ...coding, encoding: detectEncoding(start.bytes, chosen) };
  if (coding.encoding === 'utf-32') problem ??= 'is in UTF-32 or is not text; save it as UTF-8';
  if (!problem && !isReadInPlace(coding.encoding)) start = await readStart(objects, source, coding, length);
  if (isBinary(start.bytes.subarray(0, 1024))) problem ??= 'is not a text file, nor Parquet; save it as CSV';
  return { ...coding, ...start, problem };
}

/** Whether there are lines to judge by, below any ARFF header. */
function hasEnoughLines(bytes: Buffer): boolean {
  const text = bytes.toString('latin1');
  let at = /^[ \t]*@attribute\s/im.test(text) ? text.search(/^[ \t]*@data\b/im) : 0;
  const lineEnd = bytes.includes(LF) ? LF : CR;
  for (let lines = 0; lines < ENOUGH_LINES && at >= 0; lines++) at = bytes.indexOf(lineEnd, at + 1);
  return at >= 0;
}

function decodeHead(source: Source, opening: Opening): Head {
  const { gzip, encoding, problem, last } = opening;
  if (problem) throw inputError(`${source.name} ${problem}.`);
  const bytes = wholeLines(opening.bytes, last);
  if (bytes.length === 0) {
    throw last
      ? noRows(source.name)
      : inputError(
          `Line 1 of ${source.name} is longer than ${megabytes(MAX_RECORD_BYTES)}; give a file with one row a line.`,
        );
  }
  const marked = opening.bytes.toString('hex', 0, 3) === 'efbbbf';
  return { name: source.name, bytes, last, coding: { gzip, encoding }, start: { byte: marked ? 3 : 0, line: 1 } };
}

/** A short head is tried first. If it has too few lines, or `suffices` refuses it, the longest is read. */
export async function readHead(
  objects: Objects,
  source: Source,
  chosen: string | undefined,
  suffices: (head: Head) => boolean = () => true,
): Promise<Head> {
  const short = await readOpening(objects, source, chosen, HEAD_BYTES);
  if (short.problem || short.last) return decodeHead(source, short);
  const head = hasEnoughLines(short.bytes) && decodeHead(source, short);
  return head && suffices(head)
    ? head
    : decodeHead(source, await readOpening(objects, source, chosen, MAX_RECORD_BYTES));
}
