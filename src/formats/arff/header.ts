/** The header of an ARFF file, or of a KEEL file, which adds ranges, `@inputs` and `@outputs`. */

import type { Field } from '../../core/data/schema.ts';
import { inputError } from '../../core/errors.ts';
import { parseDecimal } from '../../core/math/numbers.ts';
import { grouped, megabytes, quoted } from '../../core/text/wording.ts';
import { RecordFault } from '../faults.ts';
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../limits.ts';
import { QUOTED, unquoted } from '../lines/quoting.ts';
import { cursorIn, type Head, type Position } from '../lines/sample.ts';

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
  if (!dataStart && !head.last) {
    throw inputError(`${head.name} has a header of more than ${megabytes(MAX_RECORD_BYTES)}; use LIBSVM or Parquet.`);
  }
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
