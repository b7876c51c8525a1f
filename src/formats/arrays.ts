/** Data that the caller holds in memory, stored as partitions like any file. */
import { inputError } from '../core/errors.ts';
import { MAX_MAGNITUDE } from '../core/numbers.ts';
import { divide } from '../core/range.ts';
import { assembleTable, type Field, type PartitionSummary, type Table } from '../core/table.ts';
import type { Run } from '../core/task.ts';
import { counted, quoted } from '../core/wording.ts';
import { kindOf } from './cells.ts';
import { RecordFault } from './csv/cursor.ts';
import { type Columns, noRows } from './layout.ts';
import { repeatedNames, standInName } from './names.ts';
import type { ReadOptions } from './options.ts';
import { rangeBytesFor } from './parse-file.ts';
import { PartitionBuilder } from './partition-builder.ts';
import { fieldsOf, type Selection } from './selection.ts';

/** A number, a category, or a gap: `null`, `undefined` or NaN. Text is read as in a file: trimmed, with 'NA' a gap. */
export type Cell = number | string | boolean | null | undefined;

export interface ArrayData<Label extends Cell = Cell> {
  /** One array or typed array for each row. A column of text that is not numbers is nominal. */
  readonly features: readonly ArrayLike<Cell>[];
  /** One for each row. Test data may have none. */
  readonly labels?: ArrayLike<Label>;
  /** Names for the features. The default is c1, c2, … */
  readonly columns?: readonly string[];
}

const LABEL = 'label';

function isList(value: unknown): value is ArrayLike<Cell> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

function kindOfColumn(rows: ArrayData['features'], column: number): Field['kind'] {
  if (rows.some((row) => typeof row[column] === 'number' && !Number.isNaN(row[column]))) return 'numeric';
  return kindOf(rows.map((row) => String(row[column] ?? '').trim()));
}

/** Checks the arrays' shape. The labels count as one more column, after the features. */
export function describeArrays(name: string, { features, labels, columns }: ArrayData, options: ReadOptions): Columns {
  if (!Array.isArray(features) || !features.every(isList) || (labels !== undefined && !isList(labels))) {
    throw inputError(`${name} must be a file name or { features: rows of values, labels }.`);
  }
  if (features.length === 0) throw noRows(name);
  const width = columns?.length ?? features[0].length;
  const ragged = features.findIndex((row) => row.length !== width);
  if (ragged >= 0) {
    throw inputError(
      `Row ${ragged} of ${name} has ${counted(features[ragged].length, 'value')}; give every row ${width}.`,
    );
  }
  if (labels && labels.length !== features.length) {
    throw inputError(
      `${name} has ${counted(labels.length, 'label')} for ${counted(features.length, 'row')}; give one for each.`,
    );
  }
  const fields = Array.from({ length: width }, (_, at) => ({
    name: columns?.[at] ?? standInName(at),
    kind: kindOfColumn(features, at),
  }));
  if (labels) fields.push({ name: LABEL, kind: 'nominal' });
  const [repeated] = repeatedNames(fields.map((field) => field.name));
  if (repeated !== undefined) throw inputError(`${name} has two columns named ${quoted(repeated)}; rename one.`);
  const inFeatures = options.label !== undefined;
  return {
    name,
    columns: fields,
    named: columns !== undefined,
    labels: labels ? 'apart' : inFeatures ? undefined : 'none',
  };
}

export async function storeArrays(
  run: Run,
  name: string,
  { features, labels }: ArrayData,
  { schema, positions }: Selection,
  options: ReadOptions,
): Promise<Table> {
  const fields = fieldsOf(schema);
  const bytes = 8 * fields.length * features.length;
  const count = Math.min(features.length, Math.ceil(bytes / rangeBytesFor(bytes, run.resources)));
  const summaries: PartitionSummary[] = [];
  for (const { start, end } of divide({ start: 0, end: features.length }, count)) {
    const builder = new PartitionBuilder(schema, options.missing, end - start + 1);
    try {
      for (let row = start; row < end; row++) {
        for (let slot = 0; slot < fields.length; slot++) {
          const cell = positions[slot] < features[row].length ? features[row][positions[slot]] : labels?.[row];
          const usable = typeof cell === 'number' && Math.abs(cell) <= MAX_MAGNITUDE;
          if (usable && fields[slot].kind === 'numeric') builder.setNumber(slot, cell);
          else builder.setText(slot, String(cell ?? '').trim(), 'point');
        }
        builder.endRow();
      }
    } catch (fault) {
      throw fault instanceof RecordFault
        ? inputError(`Row ${start + builder.rows} of ${name} ${fault.message}.`)
        : fault;
    }
    summaries.push(await builder.store(run));
  }
  return assembleTable(name, schema, summaries);
}
