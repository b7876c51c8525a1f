/** Writes ARFF, with sparse rows if the data has vectors, and KEEL, which has dense rows only. */
import { sizeOf, spreadField } from '../../core/data/vector.ts';
import { listed } from '../../core/text/wording.ts';
import { arffToken } from '../lines/quoting.ts';
import { type Cell, denseCell, denseRow, labelLast, nameable, type Spelling, vectorEntries } from '../write/cells.ts';
import type { TextOut } from '../write/text-out.ts';
import type { OutColumn, OutField, TextWriter } from '../write/writer.ts';

const attributeNames = (fields: readonly OutField[]): string[] =>
  fields.flatMap(spreadField).map(({ name }) => arffToken(name));

function declarations(fields: readonly OutField[], numericType: (field: OutField) => string): string {
  const attributeType = (field: OutField): string => {
    if (field.kind === 'numeric' || field.kind === 'vector') return numericType(field);
    if (field.kind === 'date') return field.dateFormat ? `date ${arffToken(field.dateFormat)}` : 'date';
    return field.listed ? `{${field.listed.map(arffToken).join(',')}}` : 'string';
  };
  return fields
    .flatMap((field) => attributeNames([field]).map((name) => `@attribute ${name} ${attributeType(field)}\n`))
    .join('');
}

const ARFF_SPELLING: Spelling = { delimiter: ',', gapOf: () => '?', word: arffToken };
const KEEL_SPELLING: Spelling = { ...ARFF_SPELLING, gapOf: (field) => (field.listed?.includes('?') ? '<null>' : '?') };

/** Categories are always written, since an omitted one would mean the first category. */
function sparseRow(columns: readonly OutColumn[], out: TextOut): Cell {
  const open = (index: number): void => {
    out.number(index);
    out.text(' ');
  };
  let next = 0;
  const entries = columns.map((column): Cell => {
    const first = next;
    next += sizeOf(column.field);
    if ('vectors' in column) {
      return vectorEntries(column.vectors, (index, value) => {
        open(first + index);
        if (Number.isNaN(value)) out.text('?');
        else out.number(value, column.divisor);
        out.text(',');
      });
    }
    const cell = denseCell(column, ARFF_SPELLING, out);
    return (row) => {
      if (!column.words && column.values[row] === 0) return;
      open(first);
      cell(row);
      out.text(',');
    };
  });
  return (row) => {
    out.text('{');
    const start = out.length;
    for (const entry of entries) entry(row);
    if (out.length > start) out.length--;
    out.text('}');
  };
}

export const arffWriter: TextWriter = {
  arrange: (fields, note) => labelLast(nameable(fields), note),

  header(fields, relation) {
    const labels = fields.filter(({ output }) => output).length;
    const [leading, trailing] = [fields.slice(0, labels), fields.slice(-labels)].map((end) =>
      end.every(({ output }) => output),
    );
    // MEKA's way to declare more than one label.
    const meka = labels > 1 && (leading || trailing) ? `: -C ${leading ? labels : -labels}` : '';
    return `@relation ${arffToken(relation + meka)}\n\n${declarations(fields, () => 'numeric')}\n@data\n`;
  },

  lines: (columns, out) =>
    columns.some((column) => 'vectors' in column) ? sparseRow(columns, out) : denseRow(columns, ARFF_SPELLING, out),
};

/** A declared range is kept. The elements of a vector get none, since only their common range is known. */
function keelType({ kind, bounds, census }: OutField): string {
  const range = bounds ?? (kind === 'numeric' && census.count > 0 ? [census.least, census.most] : undefined);
  const whole = census.whole && (range ?? []).every((limit) => Number.isSafeInteger(limit));
  return `${whole ? 'integer' : 'real'}${range ? ` [${range[0]}, ${range[1]}]` : ''}`;
}

export const keelWriter: TextWriter = {
  arrange(fields, note) {
    const wordy = fields.filter(({ kind, listed }) => kind !== 'numeric' && kind !== 'vector' && !listed);
    if (wordy.length > 0) {
      note(
        `Warning: wrote ${listed(wordy.map(({ name }) => name))} with ARFF's types for text, which Mayfly reads and KEEL's own tools do not.`,
      );
    }
    return nameable(fields);
  },

  header(fields, relation) {
    const role = (keyword: string, output: boolean): string => {
      const names = attributeNames(fields.filter((field) => Boolean(field.output) === output));
      return names.length > 0 ? `${keyword} ${names.join(', ')}\n` : '';
    };
    return `@relation ${arffToken(relation)}\n${declarations(fields, keelType)}${role('@inputs', false)}${role('@outputs', true)}@data\n`;
  },

  lines: (columns, out) => denseRow(columns, KEEL_SPELLING, out),
};
