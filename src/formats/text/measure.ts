/** Estimates what text files hold from a few places in them, and what parsing them would take. */

import type { Run, Source } from '../../core/engine/task.ts';
import type { Volume, WaveForecast } from '../../core/jobs/forecast.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { divide, lowerBound, type Range } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { CR, LF } from '../ascii.ts';
import { type File, forecastBatches, GZIP_ENDING } from '../files.ts';
import type { Measure, Selection } from '../input.ts';
import { Cursor, wholeLines } from '../lines/cursor.ts';
import { isReadInPlace } from '../lines/encoding.ts';
import { HEAD_BYTES } from '../lines/head.ts';
import type { Piece } from '../lines/piece.ts';
import type { FilePlan } from '../lines/record-reader.ts';
import { isGzip, isStreamed, readsOfStream, unzipped } from '../lines/stream.ts';
import { spreadAmong } from '../sample-places.ts';
import { forecastCopy } from './copy.ts';
import type { Layout } from './layout.ts';
import { planTasks } from './parse-file.ts';
import { type FileSlice, parseEffort, parseText, uncompressedBytes } from './parse-task.ts';
import { planText } from './plan.ts';

const PROBES = 32;
const PROBE_BYTES = 2 ** 16;
const PROBES_AT_ONCE = 8;
const MAX_SAMPLE_BYTES = 2 ** 23;
/** A number of up to nine digits is stored in under half the bytes of its text, and none in more than 8. */
const STORED_SHARE = 0.45;

interface Probe {
  /** The bytes of the file that this sample represents, and the bytes that were read. */
  readonly weight: number;
  readonly bytes: number;
  readonly text: Buffer;
}

function countLines(text: Buffer): number {
  const end = text.includes(LF) ? LF : CR;
  let lines = 0;
  for (let at = text.indexOf(end); at >= 0; at = text.indexOf(end, at + 1)) lines++;
  return lines;
}

/** Evenly spaced through the files, or all of a few small ones. A gzip file can be entered only at its start. */
async function probe(run: Run, files: readonly FilePlan[], length: number): Promise<Probe[]> {
  let total = 0;
  const ends = files.map(({ source }) => (total += source.bytes));
  const whole = files.length <= PROBES && total <= PROBES * length;
  const places = whole
    ? files.map((file) => ({ file, start: 0, length: file.source.bytes, weight: file.source.bytes }))
    : divide({ start: 0, end: total }, PROBES).map(({ start, end }) => {
        const middle = Math.floor((start + end) / 2);
        const i = lowerBound(ends, middle + 1);
        const { coding, source } = files[i];
        const within = Math.max(0, Math.min(middle - ends[i] + source.bytes, source.bytes - length));
        return { file: files[i], start: coding.gzip ? 0 : within, length, weight: end - start };
      });
  async function look(source: Source, start: number, length: number): Promise<Omit<Probe, 'weight'>> {
    const bytes = await run.readSource(source, { start, end: Math.min(start + length, source.bytes) });
    return { bytes: bytes.length, text: start === 0 && isGzip(bytes) ? unzipped(bytes) : Buffer.from(bytes) };
  }
  // All probes of one gzip file read its start, so they share one read.
  const looks = new Map<string, ReturnType<typeof look>>();
  return pooled(places, PROBES_AT_ONCE, async ({ file: { source }, start, length, weight }) => {
    const name = `${start} ${source.location}`;
    const looking = looks.get(name) ?? look(source, start, length);
    looks.set(name, looking);
    return { weight, ...(await looking) };
  });
}

/** Counts the rows of a file with one record a line. The header is skipped by line count, since the plan may be another file's. */
function countRows({ text }: Probe, lead: Omit<FilePlan, 'constants'>): number {
  const cursor = new Cursor(wholeLines(text, true), { ...lead, ...lead.coding });
  const end = cursor.bytes.length;
  while (cursor.lines < lead.dataStart.line - 1 && cursor.at < end) cursor.nextLine();
  let rows = 0;
  for (; cursor.findRecord(end); cursor.nextLine()) rows++;
  return rows;
}

function highestIndex({ text }: Probe): number {
  return largest(Array.from(text.toString('latin1').matchAll(/\s(\d+):/g), ([, index]) => Number(index)));
}

/** The wave that parses these pieces, of which those that are compressed hold `ratio` times their size. Each task stands for `copies`. */
export function forecastParse(
  tasks: readonly { readonly pieces: readonly FileSlice[]; readonly rangeBytes: number }[],
  {
    cells,
    selectedShare = 1,
    ratio,
    copies = 1,
  }: { cells: number; selectedShare?: number; ratio?: number; copies?: number },
): { wave: WaveForecast; parts: Volume; copy: WaveForecast } {
  const total = (values: readonly number[]): number => copies * sum(values);
  const texts = tasks.map(({ pieces }) => sum(pieces.map((piece) => uncompressedBytes(piece, ratio))));
  const parts = {
    count: total(tasks.map(({ rangeBytes }, i) => Math.max(1, Math.ceil(texts[i] / rangeBytes)))),
    bytes: Math.min(8 * cells, STORED_SHARE * selectedShare * total(texts)),
  };
  const efforts = tasks.map(({ pieces, rangeBytes }) => parseEffort(pieces, rangeBytes, ratio));
  const pieces = tasks.flatMap((task) => task.pieces);
  const stored = ({ file, start, end }: FileSlice & Range): number => Math.min(end, file.source.bytes) - start;
  const wave = {
    name: parseText.name,
    phase: parseText.phase,
    tasks: copies * tasks.length,
    seconds: total(efforts.map(({ seconds }) => seconds)),
    longestSeconds: largest(efforts.map(({ seconds }) => seconds)),
    taskBytes: largest(efforts.map(({ bytes }) => bytes)),
    reads: {
      count: total(pieces.map(({ file }) => (isStreamed(file.coding) ? readsOfStream(file.source.bytes) : 1))),
      bytes: total(pieces.map(stored)),
    },
    writes: [parts],
  };
  return { wave, parts, copy: forecastCopy(wave, { count: parts.count, bytes: total(texts) }) };
}

/** Every file is taken to be laid out like `lead`, and compressed if its name says so. */
export function plansLike(lead: Omit<FilePlan, 'constants'>, sources: readonly File[]): FilePlan[] {
  const zipped = ({ name }: { name: string }): boolean => GZIP_ENDING.test(name);
  return sources.map((source) => {
    const gzip = zipped(source) === zipped(lead.source) ? lead.coding.gzip : zipped(source);
    return { ...lead, source, coding: { ...lead.coding, gzip }, constants: [] };
  });
}

/** The mean size of the first rows. */
function rowSize({ sample }: Layout, unit: 'byte' | 'line'): number {
  return ((sample.at(-1)?.next[unit] ?? 0) - (sample.at(0)?.start[unit] ?? 0)) / Math.max(1, sample.length);
}

/** Pieces with about so many rows, evenly spaced. A file that is streamed, or has rows of several lines, gives its first. */
export function samplePieces(files: readonly FilePlan[], layout: Layout, rows: number): Piece[] {
  const chosen = spreadAmong(files, PROBES).map((file) => files[file]);
  const bytes = Math.ceil(Math.min(rows * rowSize(layout, 'byte'), MAX_SAMPLE_BYTES) / chosen.length);
  return chosen.flatMap((file): Piece[] => {
    const [start, end] = [file.dataStart.byte, file.source.bytes];
    if (isStreamed(file.coding)) return [{ file, start, end: start + bytes, aligned: true }];
    const count = file.multiline || end - start <= bytes ? 1 : Math.ceil(PROBES / chosen.length);
    return divide({ start, end }, count).flatMap((range, i) =>
      range.end > range.start
        ? {
            file,
            start: range.start,
            end: Math.min(range.end, range.start + Math.ceil(bytes / count)),
            aligned: i === 0,
          }
        : [],
    );
  });
}

export async function measureText(
  run: Run,
  sources: readonly File[],
  layout: Layout,
  lead: Omit<FilePlan, 'constants'>,
  { positions }: Selection,
): Promise<Measure> {
  const [{ columns }, files] = [layout, plansLike(lead, sources)];
  const [rowBytes, rowLines] = [rowSize(layout, 'byte'), rowSize(layout, 'line')];
  const probes = await probe(run, files, Math.max(PROBE_BYTES, Math.ceil(4 * rowBytes)));
  const scaled = (count: (probe: Probe) => number): number =>
    sum(probes.map((each) => (count(each) * each.weight) / each.bytes));
  const lines = scaled(({ text }) => countLines(text)) - files.length * (lead.dataStart.line - 1);
  const exact =
    !lead.multiline &&
    isReadInPlace(lead.coding.encoding) &&
    probes.length === files.length &&
    probes.every(({ weight, bytes }) => weight === bytes);
  const rows = Math.max(
    1,
    exact ? sum(probes.map((each) => countRows(each, lead))) : Math.round(lines / Math.max(1, rowLines)),
  );
  const bytes = sum(sources.map((source) => source.bytes));
  const hasVector = columns.some(({ kind }) => kind === 'vector');
  const { wave, parts, copy } = forecastParse(planTasks(run.resources, files), {
    cells: hasVector ? Number.POSITIVE_INFINITY : rows * positions.length,
    selectedShare: positions.length / columns.length,
    ratio: scaled(({ text }) => text.length) / bytes,
  });
  const headBytes = Math.min(HEAD_BYTES + 1, bytes / files.length);
  const heads = { count: readsOfStream(headBytes) * (isStreamed(lead.coding) ? 2 : 1), bytes: headBytes };
  return {
    rows,
    exact,
    parts,
    copy,
    waves: [...forecastBatches(run, planText.name, files.length - 1, heads), wave],
    vectorSize: lead.format === 'libsvm' ? Math.max(1, ...probes.map(highestIndex)) : undefined,
    sources,
  };
}
