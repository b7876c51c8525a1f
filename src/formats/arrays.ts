/** Data that the caller holds in memory, stored as partitions like any file. */

import { type Field, fieldsOf } from '../core/data/schema.ts';
import type { Table } from '../core/data/table.ts';
import { standInName } from '../core/data/vector.ts';
import type { Run } from '../core/engine/task.ts';
import { inputError } from '../core/errors.ts';
import { counted, quoted } from '../core/text/wording.ts';
import { CellGrid } from '../kernels/cell-grid.ts';
import { kindOf, PLAIN_NUMBERS } from './cells.ts';
import { isSkippable, noRows, placed } from './faults.ts';
import type { Columns, Input, Selection } from './input.ts';
import { rangeBytesFor } from './limits.ts';
import { repeatedNames } from './names.ts';
import type { ReadOptions, Rules } from './options.ts';
import { RowBuilder } from './partition/row-builder.ts';
import { finishTable } from './partition/table.ts';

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

function kindOfCells(cells: readonly Cell[]): Field['kind'] {
  if (cells.some((cell) => typeof cell === 'number' && !Number.isNaN(cell))) return 'numeric';
  return kindOf(cells.map((cell) => String(cell ?? '').trim()));
}

/** Checks the arrays' shape. The labels count as one more column, after the features. */
function describeArrays(name: string, { features, labels, columns }: ArrayData, options: ReadOptions): Columns {
  if (!Array.isArray(features) || !features.every(isList) || (labels !== undefined && !isList(labels)))
    throw inputError(`${name} must be a file name or { features: rows of values, labels }.`);
  if (features.length === 0) throw noRows(name);
  const width = columns?.length ?? features[0].length;
  const ragged = features.findIndex((row) => row.length !== width);
  if (ragged >= 0)
    throw inputError(
      `Row ${ragged} of ${name} has ${counted(features[ragged].length, 'value')}; give every row ${width}.`,
    );
  if (labels && labels.length !== features.length)
    throw inputError(
      `${name} has ${counted(labels.length, 'label')} for ${counted(features.length, 'row')}; give one for each.`,
    );
  const fields = Array.from({ length: width }, (_, at) => ({
    name: columns?.[at] ?? standInName(at),
    kind: kindOfCells(features.map((row) => row[at])),
  }));
  if (labels) fields.push({ name: LABEL, kind: kindOfCells(Array.from(labels)) });
  const [repeated] = repeatedNames(fields.map((field) => field.name));
  if (repeated !== undefined) throw inputError(`${name} has two columns named ${quoted(repeated)}; rename one.`);
  const inFeatures = options.label !== undefined;
  return {
    name,
    columns: fields,
    named: columns !== undefined,
    inMemory: true,
    labels: labels ? 'apart' : inFeatures ? undefined : 'none',
  };
}

async function storeArrays(
  run: Run,
  name: string,
  { features, labels }: ArrayData,
  { schema, positions }: Selection,
  rules: Rules,
): Promise<Table> {
  const bytes = 8 * fieldsOf(schema).length * features.length;
  const builder = new RowBuilder(schema, rules, new CellGrid(), Math.min(bytes, rangeBytesFor(bytes, run.resources)));
  let firstSkipped: string | undefined;
  for (const [row, cells] of features.entries()) {
    if (builder.full) await builder.flush(run);
    try {
      for (let slot = 0; slot < positions.length; slot++) {
        const cell = positions[slot] < cells.length ? cells[positions[slot]] : labels?.[row];
        if (typeof cell === 'number') builder.setNumber(slot, cell);
        else builder.setText(slot, String(cell ?? '').trim(), PLAIN_NUMBERS);
      }
      builder.endRows();
    } catch (fault) {
      if (!isSkippable(fault, rules)) throw placed(fault, `Row ${row} of ${name}`);
      firstSkipped ??= `Row ${row} of ${name} ${fault.message}`;
      builder.skipRow();
    }
  }
  await builder.flush(run);
  return finishTable(run, name, builder.schema, [{ stored: builder.stored, firstSkipped }]);
}

export function openArrays(run: Run, name: string, data: ArrayData, options: ReadOptions): Input {
  return {
    ...describeArrays(name, data, options),
    detected: { format: 'arrays', files: 0, bytes: 0 },
    locations: [],
    async measure({ positions }) {
      const rows = data.features.length;
      const bytes = 8 * positions.length * rows;
      const parts = { count: Math.ceil(bytes / rangeBytesFor(bytes, run.resources)), bytes };
      return { rows, exact: true, parts, waves: [], sources: [] };
    },
    load: (selection, rules) => storeArrays(run, name, data, selection, rules),
    loadSample(selection, rules, inMemory, rows) {
      const chosen = (_: unknown, row: number): boolean => row % Math.ceil(data.features.length / rows) === 0;
      const labels = data.labels && { labels: Array.from(data.labels).filter(chosen) };
      return storeArrays(inMemory, name, { features: data.features.filter(chosen), ...labels }, selection, rules);
    },
  };
}
