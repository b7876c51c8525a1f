/** Where the wanted columns are in each file of some logs. Files that begin like the first are not examined further. */

import { standInName } from '../../core/data/vector.ts';
import type { Objects, Source } from '../../core/engine/task.ts';
import { inputError, OptionError } from '../../core/errors.ts';
import { counted, listed, quoted } from '../../core/text/wording.ts';
import { detectStyle } from '../csv/number-style.ts';
import { wholeLines } from '../lines/cursor.ts';
import { detectEncoding, isReadInPlace } from '../lines/encoding.ts';
import type { FilePlan } from '../lines/record-reader.ts';
import { readSample, usualWidth } from '../lines/sample.ts';
import { FIRST_READ_BYTES, isGzip, unzipped } from '../lines/stream.ts';
import type { ReadOptions } from '../options.ts';
import { detectLayout, type Layout } from '../text/layout.ts';
import { looksLikeTime, resemblesTime } from './timestamps.ts';

/** What the user says of the columns. */
export interface Naming {
  readonly options: ReadOptions;
  /** For files without a header. */
  readonly names: readonly string[] | undefined;
  /** Set for a preset: its records have at least so many fields, and any number more. */
  readonly least: number | undefined;
  /** Names that the options use, which tell a header from a row. */
  readonly mentioned: readonly string[];
}

export interface Wanted extends Naming {
  /** The columns to read, each with the option that names it. */
  readonly columns: readonly {
    readonly name: string;
    readonly option: string;
    readonly numeric: boolean;
    /** Whether its values are worth remembering. */
    readonly repeats: boolean;
  }[];
}

export interface NamedLayout extends Layout {
  readonly names: readonly string[];
  /** Whether those are the file's own header. */
  readonly ownNames: boolean;
}

export interface LogPlan extends Omit<FilePlan, 'constants' | 'declared'> {
  /** What was guessed or left out. */
  readonly notes: readonly string[];
}

/** The first file, with which the others are compared. */
export interface Lead extends Omit<LogPlan, 'source'> {
  /** What it has above its first record, in Latin-1. */
  readonly top: string;
  /** Whether its records have timestamps. */
  readonly dated: boolean;
  readonly names: readonly string[];
}

/** This many stored bytes are compared, to tell whether a file begins like the first. */
const GLANCE_BYTES = 2 ** 12;
const GLANCE_RECORDS = 20;

export const TIME_NAME = /^@?(time_?stamp|time|ts|date_?time|date)$/i;

const plainName = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

function repeatsNames(fields: readonly string[], names: readonly string[]): boolean {
  const same = fields.filter((cell, at) => plainName(cell) === plainName(names[at] ?? '\0')).length;
  return 2 * same > Math.min(names.length, fields.length);
}

/** Logs are mostly text, so types do not reveal a header. It is recognised by having no timestamp, or names that the options use. */
function judgeHeader({ named, columns, sample }: Layout, { names, mentioned }: Naming): 'names' | 'data' | 'guess' {
  const first = named ? columns.map(({ name }) => name) : (sample.at(0)?.fields ?? []);
  if (first.length === 0 || first.some(resemblesTime)) return 'data';
  if (names) return repeatsNames(first, names) ? 'names' : 'data';
  if (mentioned.some((name) => first.includes(name))) return 'names';
  if (mentioned.some((name) => /^c\d+$/.test(name))) return 'data';
  if (first.some((name) => TIME_NAME.test(name))) return 'names';
  const last = sample.at(-1)?.fields ?? [];
  return named || (first.length === last.length && last.some(looksLikeTime)) ? 'guess' : 'data';
}

/** Lines above a header are a title. Without one, every line is a record, so that a damaged first one is not lost. */
export async function namedLayout(objects: Objects, source: Source, naming: Naming): Promise<NamedLayout> {
  const { options, names } = naming;
  const detect = (firstRow: ReadOptions['firstRow']): Promise<Layout> =>
    detectLayout(objects, source, {
      options: { ...options, format: 'csv', keepIndex: true, firstRow },
      declarations: undefined,
      model: undefined,
    });
  const told = options.firstRow ?? (names && 'data');
  let layout = await detect(told);
  const verdict = options.firstRow ?? judgeHeader(layout, naming);
  const firstRow = verdict === 'data' ? 'data' : 'names';
  if (firstRow !== told) layout = await detect(firstRow);
  const notes = [
    ...layout.notes.filter((note) => note.startsWith('Skipped')),
    ...(verdict === 'guess'
      ? [`Read the first row of ${source.name} as column names; if that is wrong, pass --first-row data.`]
      : []),
  ];
  const width = Math.max(layout.columns.length, layout.named ? 0 : usualWidth(layout.sample).width);
  const usesHeader = layout.named && !names;
  const all = Array.from({ length: Math.max(width, names?.length ?? 0) }, (_, at) =>
    usesHeader ? layout.columns[at].name : (names?.[at] ?? standInName(at)),
  );
  if (!layout.empty && width < (naming.least ?? names?.length ?? 0))
    throw inputError(
      `${source.name} has ${counted(width, 'column')}, and ${naming.least ? `the preset needs ${naming.least}` : `--columns names ${names?.length}`}; check that, or pass --delimiter.`,
    );
  return { ...layout, notes, names: all, ownNames: usesHeader };
}

export function planOf(source: Source, layout: NamedLayout, wanted: Wanted, lead: Lead | undefined): LogPlan {
  const { coding, delimiter, backslash, dataStart, names, sample } = layout;
  const positions = wanted.columns.map(({ name, option }) => {
    // A file that lacks the header which the first one has is taken to have the same columns.
    const at = (lead && !layout.named && lead.names.length === names.length ? lead.names : names).indexOf(name);
    if (at >= 0) return at;
    const remedy = layout.ownNames || wanted.names ? '' : ', or name them with --columns or --preset';
    throw new OptionError(
      [option],
      `${source.name} has no column ${quoted(name)}; choose among ${listed(names, 13)}${remedy}.`,
    );
  });
  const numeric = positions.filter((_, i) => wanted.columns[i].numeric);
  return {
    ...{ source, format: 'csv', coding, delimiter, backslash, dataStart, positions, width: names.length },
    notes: layout.notes,
    style: detectStyle(layout, numeric, wanted.options, lead?.style),
    multiline: sample.some(({ start, next }) => next.line > start.line + 1),
  };
}

/** Caches the start of a file, which detection and parsing would otherwise fetch several times. */
export function rememberingStart(objects: Objects, source: Source): Objects {
  const end = Math.min(source.bytes, FIRST_READ_BYTES);
  let start: Promise<Uint8Array> | undefined;
  return {
    ...objects,
    async readSource(_, range, into) {
      if (range.end > end) return objects.readSource(source, range, into);
      start ??= objects.readSource(source, { start: 0, end });
      const bytes = (await start).subarray(range.start, range.end);
      into?.set(bytes);
      return into?.subarray(0, bytes.length) ?? bytes;
    },
  };
}

export async function glance(objects: Objects, source: Source): Promise<{ gzip: boolean; text: Buffer }> {
  const bytes = await objects.readSource(source, { start: 0, end: Math.min(source.bytes, GLANCE_BYTES) });
  return isGzip(bytes)
    ? { gzip: true, text: unzipped(bytes.subarray(0, GLANCE_BYTES / 4)) }
    : { gzip: false, text: Buffer.from(bytes) };
}

/** Undefined if the file has no records. */
export async function planLike(
  objects: Objects,
  source: Source,
  lead: Lead,
  wanted: Wanted,
): Promise<LogPlan | undefined> {
  const { gzip, text } = await glance(objects, source);
  const coding = { gzip, encoding: detectEncoding(text, wanted.options.encoding) };
  const { top, dataStart, delimiter, backslash, width, names } = lead;
  const marked = text.toString('hex', 0, 3) === 'efbbbf';
  if (isReadInPlace(coding.encoding) && text.toString('latin1', 0, dataStart.byte) === top && (top !== '' || !marked)) {
    const head = {
      name: source.name,
      bytes: wholeLines(text, false),
      last: false,
      coding,
      backslash,
      start: dataStart,
    };
    const numeric = lead.positions.filter((_, i) => wanted.columns[i].numeric);
    const { records } = readSample(head, 'csv', delimiter, {
      records: numeric.length > 0 ? GLANCE_RECORDS : 1,
      cells: 0,
    });
    const [first] = records;
    const fits = first && (wanted.least ? first.fields.length >= wanted.least : first.fields.length === width);
    const isRow =
      fits && (top !== '' || (lead.dated ? first.fields.some(looksLikeTime) : !repeatsNames(first.fields, names)));
    // Decimal commas and backslash escapes must be detected for each file separately.
    const plainNumbers = records.every(({ fields }) =>
      numeric.every((at) => /^[^,' .]*(\.[^,' .]*)?$/.test(fields[at] ?? '')),
    );
    const plain = plainNumbers && lead.style.decimal === 'point' && (backslash || !text.includes('\\"'));
    if (isRow && plain) return { ...lead, source, coding, notes: [] };
  }
  const layout = await namedLayout(objects, source, { ...wanted, mentioned: wanted.columns.map(({ name }) => name) });
  return layout.empty ? undefined : planOf(source, layout, wanted, lead);
}
