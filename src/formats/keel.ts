/** The header of a KEEL file: `@attribute` lines, optional `@inputs` and `@outputs`, then `@data`. */
import { inputError } from '../core/errors.ts';
import { parseDecimal } from '../core/numbers.ts';
import type { Field } from '../core/table.ts';
import { quoted } from '../core/wording.ts';
import { Cursor } from './csv/cursor.ts';
import type { Head, Position } from './csv/sample.ts';

export interface KeelHeader {
  readonly columns: readonly Field[];
  readonly inputs: readonly string[] | undefined;
  readonly outputs: readonly string[] | undefined;
  /** The line after `@data`, if the text has one. */
  readonly dataStart: Position | undefined;
}

const ATTRIBUTE = /^('[^']*'|"[^"]*"|[^\s{]+)\s*(.*)$/;
const NUMERIC = /^(?:real|integer|numeric)\s*(?:\[([^,]*),([^,]*)\])?$/i;
const LIST_ITEM = /\s*('[^']*'|"[^"]*"|[^,]+)/g;

function unquoted(text: string): string {
  return text
    .trim()
    .replace(/^(['"])(.*)\1$/, '$2')
    .trim();
}

function listIn(text: string): string[] {
  return [...text.matchAll(LIST_ITEM)].map((item) => unquoted(item[1]));
}

function attributeIn(declaration: string): Field | undefined {
  const [, name = '', type = ''] = ATTRIBUTE.exec(declaration) ?? [];
  if (/^\{.*\}$/.test(type))
    return { name: unquoted(name), kind: 'nominal', categories: [...new Set(listIn(type.slice(1, -1)))] };
  const numeric = NUMERIC.exec(type);
  if (!numeric) return undefined;
  if (numeric[1] === undefined) return { name: unquoted(name), kind: 'numeric' };
  const bounds = [parseDecimal(numeric[1].trim()), parseDecimal(numeric[2].trim())] as const;
  return bounds[0] <= bounds[1] ? { name: unquoted(name), kind: 'numeric', bounds } : undefined;
}

/** Each line that is neither blank nor a comment, with its number and the position after it. */
function* statements(head: Head): Generator<{ text: string; line: number; next: Position }> {
  const cursor = new Cursor(head.bytes, { delimiter: ',', decimal: 'point', keel: true });
  const decoder = new TextDecoder();
  for (cursor.at = head.start.byte; cursor.findRecord(head.bytes.length); ) {
    const start = cursor.at;
    cursor.nextLine();
    const text = decoder.decode(head.bytes.subarray(start, cursor.at)).trim();
    yield { text, line: cursor.lines, next: { byte: cursor.at, line: cursor.lines + 1 } };
  }
}

export function hasKeelHeader(head: Head): boolean {
  return /^@(relation|attribute)(\s|$)/i.test(statements(head).next().value?.text ?? '');
}

export function parseKeelHeader(head: Head): KeelHeader {
  const columns: Field[] = [];
  const roles: { input?: string[]; output?: string[] } = {};
  let dataStart: Position | undefined;
  for (const { text, line, next } of statements(head)) {
    const refuse = (problem: string): Error => inputError(`Line ${line} of ${head.name} ${problem}.`);
    const [, word = '', rest = ''] = /^@(\w+)\s*(.*)$/.exec(text) ?? [];
    const keyword = word.toLowerCase().replace(/puts$/, 'put');
    if (keyword === 'data') {
      dataStart = next;
      break;
    }
    if (keyword === 'attribute') {
      const field = attributeIn(rest);
      if (!field)
        throw refuse(
          `declares ${quoted(rest)}; write a name, then "real [min, max]", "integer [min, max]" or "{a, b}"`,
        );
      if (columns.some(({ name }) => name === field.name))
        throw refuse(`declares ${quoted(field.name)} again; rename it`);
      columns.push(field);
    } else if (keyword === 'input' || keyword === 'output') {
      roles[keyword] = listIn(rest);
      const unknown = roles[keyword].find((name) => !columns.some((column) => column.name === name));
      if (unknown !== undefined)
        throw refuse(`names ${quoted(unknown)}, which no @attribute above declares; correct the name`);
    } else if (keyword !== 'relation') {
      throw refuse(`holds ${quoted(text)}, which is no KEEL declaration; put @data above the rows`);
    }
  }
  if (columns.length === 0) throw inputError(`${head.name} declares no columns; add an @attribute line for each.`);
  return { columns, inputs: roles.input, outputs: roles.output, dataStart };
}
