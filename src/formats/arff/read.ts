/** Reads ARFF: its header, and its sparse rows such as `{2 1.5, 7 yes}`. KEEL adds ranges, `@inputs` and `@outputs` to the header. */

import type { Field } from '../../core/data/schema.ts';
import { inputError } from '../../core/errors.ts';
import { parseDecimal } from '../../core/math/numbers.ts';
import { counted, grouped, megabytes, quoted } from '../../core/text/wording.ts';
import { BRACE } from '../ascii.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../limits.ts';
import { cellSetter, delimitedReader } from '../lines/delimited.ts';
import { isQuoted, QUOTED, unquoted } from '../lines/quoting.ts';
import { type FilePlan, fieldSlots, type RecordReader, UNUSED } from '../lines/record-reader.ts';
import { cursorIn, type Head, type Position } from '../lines/sample.ts';
import type { RowBuilder } from '../partition/row-builder.ts';

export interface Declarations {
  readonly format: 'arff' | 'keel';
  readonly columns: readonly Field[];
  readonly inputs: readonly string[] | undefined;
  readonly outputs: readonly string[] | undefined;
  /** The line after `@data`, if the text has one. */
  readonly dataStart: Position | undefined;
}

export const ISO_DATE_FORMAT = "yyyy-MM-dd'T'HH:mm:ss";

const ATTRIBUTE = new RegExp(String.raw`^(${QUOTED}|[^\s{]+)\s*(.*)$`, 's');
const NUMERIC = /^(?:real|integer|numeric)\s*(?:\[([^,]*),([^,]*)\])?$/i;
const LIST_ITEM = new RegExp(String.raw`(?:${QUOTED})(?=\s*(?:,|$))|[^,\s][^,]*`, 'gs');
/** Matches a comment, or a quoted value or list, inside which % starts no comment. */
const SHIELD_OR_COMMENT = new RegExp(
  String.raw`(?<![^\s])(?:${QUOTED})|\{(?:(?<=[\s,{])(?:${QUOTED})|[^}])*\}?|(?<=[\s}\]])%.*`,
  'gs',
);

function listIn(text: string): string[] {
  return (text.match(LIST_ITEM) ?? []).map(unquoted);
}

function attributeIn(declaration: string): Field | undefined {
  const [, token = '', type = ''] = ATTRIBUTE.exec(declaration) ?? [];
  const name = unquoted(token);
  if (/^\{.*\}$/s.test(type)) return { name, kind: 'nominal', categories: [...new Set(listIn(type.slice(1, -1)))] };
  if (/^string$/i.test(type)) return { name, kind: 'text' };
  if (/^date\b/i.test(type)) return { name, kind: 'date', dateFormat: unquoted(type.slice(4)) || ISO_DATE_FORMAT };
  const numeric = NUMERIC.exec(type);
  if (!numeric) return undefined;
  if (numeric[1] === undefined) return { name, kind: 'numeric' };
  const bounds = [parseDecimal(numeric[1].trim()), parseDecimal(numeric[2].trim())] as const;
  return bounds[0] <= bounds[1] ? { name, kind: 'numeric', bounds } : undefined;
}

/** Each line that is neither blank nor a comment, with its number and the position after it. */
function* statements(head: Head): Generator<{ text: string; line: number; next: Position }> {
  const cursor = cursorIn(head, 'arff', ',');
  while (cursor.findRecord(head.bytes.length)) {
    const line = cursor.lines + 1;
    let text: string;
    try {
      text = cursor.line().replace(SHIELD_OR_COMMENT, (match) => (match.startsWith('%') ? '' : match));
    } catch (fault) {
      throw fault instanceof RecordFault ? inputError(`Line ${line} of ${head.name} ${fault.message}.`) : fault;
    }
    cursor.nextLine();
    yield { text: text.trim(), line, next: { byte: cursor.at, line: line + 1 } };
  }
}

export function hasDeclarations(head: Head): boolean {
  const cursor = cursorIn(head, 'arff', ',');
  const first = cursor.findRecord(head.bytes.length) ? cursor.bytes.toString('latin1', cursor.at, cursor.at + 200) : '';
  return /^\s*@(relation|attribute)\s/i.test(first);
}

/** MEKA ends a relation's name with `: -C 5` where the first five attributes are labels, or `-C -5` for the last. */
function mekaLabels(relation: string, fields: readonly Field[]): string[] | undefined {
  const options = relation.includes(':') ? relation.slice(relation.indexOf(':')) : '';
  const count = Number(/-C (-?\d+)(?![\d.E])/.exec(options)?.[1] ?? 0);
  const labels = count > 0 ? fields.slice(0, count) : fields.slice(count);
  // Weka writes its own options into the name too, and many of its methods have a -C.
  const likely = labels.length > 1 && labels.length < fields.length && labels.every(({ kind }) => kind === 'nominal');
  return likely ? labels.map(({ name }) => name) : undefined;
}

export function parseDeclarations(head: Head): Declarations {
  const columns = new Map<string, Field>();
  const roles: { input?: string[]; output?: string[] } = {};
  let relation = '';
  let dataStart: Position | undefined;
  for (const { text, line, next } of statements(head)) {
    const refuse = (problem: string): Error => inputError(`Line ${line} of ${head.name} ${problem}.`);
    const [, word = '', rest = ''] = /^@(\w+)\s*(.*)$/s.exec(text) ?? [];
    const keyword = word.toLowerCase().replace(/puts$/, 'put');
    if (keyword === 'data') {
      if (rest !== '') throw refuse(`has ${quoted(rest)} after @data; start the rows on the next line`);
      dataStart = next;
      break;
    }
    if (keyword === 'relation') relation = rest;
    else if (keyword === 'attribute') {
      const field = attributeIn(rest);
      if (!field)
        throw refuse(`declares ${quoted(rest)}; write a name, then numeric, real [min, max], string, date or {a, b}`);
      if (columns.has(field.name)) throw refuse(`declares ${quoted(field.name)} again; rename it`);
      if (columns.size === MAX_COLUMNS) throw refuse(`declares more than ${grouped(MAX_COLUMNS)} columns; use LIBSVM`);
      columns.set(field.name, field);
    } else if (keyword === 'input' || keyword === 'output') {
      roles[keyword] = listIn(rest);
      const unknown = roles[keyword].find((name) => !columns.has(name));
      if (unknown !== undefined)
        throw refuse(`names ${quoted(unknown)}, which no @attribute above declares; correct the name`);
    } else throw refuse(`holds ${quoted(text)}, which is no declaration; put @data above the rows`);
  }
  if (!dataStart && !head.last)
    throw inputError(`${head.name} has a header of more than ${megabytes(MAX_RECORD_BYTES)}; use LIBSVM or Parquet.`);
  if (columns.size === 0) throw inputError(`${head.name} declares no columns; add an @attribute line for each.`);
  const fields = [...columns.values()];
  const keel = roles.input || roles.output || fields.some(({ bounds }) => bounds) || /\.dat(\.gz)?$/i.test(head.name);
  const meka = roles.output ? undefined : mekaLabels(relation, fields);
  const [declaredInputs, labels] = [new Set(roles.input), new Set(meka)];
  // Without @outputs, if exactly one attribute is not an input, it is the output.
  const others = roles.input ? [...columns.keys()].filter((name) => !declaredInputs.has(name)) : [];
  const implied = others.length === 1 ? others : undefined;
  const inputs = roles.input ?? (meka && [...columns.keys()].filter((name) => !labels.has(name)));
  return {
    format: keel ? 'keel' : 'arff',
    columns: fields,
    inputs,
    outputs: roles.output ?? meka ?? implied,
    dataStart,
  };
}

const SAMPLE_ROWS = 20;
const ENTRY = new RegExp(String.raw`\s*(\d+)\s+((?:${QUOTED})\s*|[^,}'"\s][^,}]*)([,}])`, 'sy');
const NO_MORE = /\s*\}/y;

export function hasSparseRows(head: Head): boolean {
  const cursor = cursorIn(head, 'arff', ',');
  for (let rows = 0; rows < SAMPLE_ROWS && cursor.findRecord(head.bytes.length); rows++, cursor.nextLine()) {
    if (cursor.peek() === BRACE) return true;
  }
  return false;
}

/** The index and token of each value that a sparse row gives. */
function entriesIn(line: string, width: number): Map<number, string> {
  const entries = new Map<number, string>();
  let at = 1;
  for (let closed = false; !closed; ) {
    NO_MORE.lastIndex = ENTRY.lastIndex = at;
    const entry = ENTRY.exec(line);
    if (!entry && !NO_MORE.test(line))
      throw new RecordFault(`has ${quoted(line.slice(at))} in a sparse row; write {index value, index value}`);
    at = entry ? ENTRY.lastIndex : NO_MORE.lastIndex;
    closed = entry?.[3] !== ',';
    if (!entry) break;
    const index = Number(entry[1]);
    if (index >= width)
      throw new RecordFault(`has the index ${entry[1].slice(0, 20)} for ${counted(width, 'column')}; count from 0`);
    if (entries.has(index)) throw new RecordFault(`has the index ${index} twice; keep one`);
    entries.set(index, entry[2].trim());
  }
  const rest = line.slice(at).trim();
  if (/^,?\s*\{/.test(rest)) throw new FatalFault('has a weight, which Mayfly would not use; remove the weights');
  if (/^[^%]/.test(rest)) throw new RecordFault(`has ${quoted(rest)} after a sparse row; remove it`);
  return entries;
}

export function declaredReader(plan: FilePlan, builder: RowBuilder): RecordReader {
  const readDense = delimitedReader(plan, builder);
  const slots = fieldSlots(plan);
  const set = cellSetter(plan, builder);
  // An omitted value is 0: the number, or the first declared category. An omitted string has no implied value.
  const implied = plan.positions.flatMap((position, slot) => {
    const { kind, categories } = builder.readers[slot].field;
    const text = categories?.[0] ?? (kind === 'text' || kind === 'date' ? '' : '0');
    return position < 0 || builder.vectorOf(slot) ? [] : { position, slot, text };
  });
  return (cursor) => {
    if (cursor.peek() !== BRACE) return readDense(cursor);
    const entries = entriesIn(cursor.line(), plan.width);
    for (const [index, token] of entries)
      if (slots[index] !== UNUSED) set(slots[index], unquoted(token), isQuoted(token));
    for (const { position, slot, text } of implied) if (!entries.has(position)) set(slot, text, true);
  };
}
