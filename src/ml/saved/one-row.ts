/** Applies a saved model to single rows in this thread, with no run, workers or store. */

import { type Batch, withoutZeros } from '../../core/data/batch.ts';
import { featureLookupIn } from '../../core/data/categories.ts';
import { spreadField } from '../../core/data/vector.ts';
import { inputError } from '../../core/errors.ts';
import { MAX_MAGNITUDE } from '../../core/math/numbers.ts';
import { endToEnd } from '../../core/math/range.ts';
import { isMapping } from '../../core/options.ts';
import { counted, grouped, listed, quoted } from '../../core/text/wording.ts';
import type { Cell } from '../../formats/arrays.ts';
import { isGapAmong, numberIn, PLAIN_NUMBERS } from '../../formats/cells.ts';
import { type ColumnEncoder, scaled, widthOf, withVectorsSpread } from '../encoding/encoder.ts';
import type { Estimator } from '../estimator.ts';
import type { OpenedModel } from './opened-model.ts';
import { savedSource } from './opened-model.ts';

/** The features in their order, or by name. By name, an element of a vector that is left out is 0. A document is its text. */
export type Row = string | ArrayLike<Cell> | Readonly<Record<string, Cell>>;

export interface RowReader {
  readonly features: readonly string[];
  /** As a batch of one row, without its zeros if `sparse` and the model allow. */
  encode(row: Row, sparse: boolean): Batch;
}

/** Writes a cell's coordinates. Undefined is a gap. */
type CellWriter = (cell: number | string | undefined, into: Float64Array) => void;

function writerOf(name: string, column: Exclude<ColumnEncoder, { kind: 'vector' }>, start: number): CellWriter {
  if (column.kind === 'numeric') {
    return (cell = column.fill, into) => {
      const value = typeof cell === 'number' ? cell : numberIn(cell, PLAIN_NUMBERS);
      into[start] = scaled(value, column.scaler);
      if (!(Math.abs(value) <= MAX_MAGNITUDE && Math.abs(into[start]) <= MAX_MAGNITUDE))
        throw inputError(
          `${quoted(name)} must be a number within ±${MAX_MAGNITUDE}, or null for a gap, not ${quoted(String(cell))}.`,
        );
    };
  }
  const positionOf = featureLookupIn(column.categories);
  return (cell, into) => {
    const position = cell === undefined ? column.fill : positionOf(String(cell));
    if (column.kind === 'ordinal') into[start] = scaled(position < 0 ? column.fill : position, column.scaler);
    else for (const [i, scaler] of column.scalers.entries()) into[start + i] = scaled(Number(i === position), scaler);
  };
}

function documentReader({ layout, name }: OpenedModel, read: (cells: readonly string[]) => Batch): RowReader {
  const features = layout.columns.filter(({ role }) => role === 'feature').map((column) => column.name);
  return {
    features,
    encode(row) {
      const cells = isMapping(row) ? features.map((each) => (row as Record<string, Cell>)[each]) : [row].flat();
      if (cells.length !== features.length || cells.some((cell) => typeof cell !== 'string' && cell !== null))
        throw inputError(`${name} takes the text of ${listed(features)}; give it as it is, in a list, or by name.`);
      return read(cells.map((cell) => String(cell ?? '').trim()));
    },
  };
}

export function rowReader(model: OpenedModel, steps: readonly Estimator[]): RowReader {
  const source = savedSource(model, steps);
  const readRow = source?.step.readRow;
  if (readRow) return documentReader(model, (cells) => readRow(source.saved.model, cells));
  const { layout, encoder, name } = model;
  const fields = layout.columns
    .filter(({ role }) => role === 'feature')
    .flatMap((field) => spreadField(field).map((each) => ({ name: each.name, optional: field.kind === 'vector' })));
  const { columns } = withVectorsSpread(encoder);
  const writers = endToEnd(columns.map(widthOf)).map(({ start }, i) =>
    writerOf(fields[i].name, columns[i] as Exclude<ColumnEncoder, { kind: 'vector' }>, start),
  );
  const hasVector = fields.some(({ optional }) => optional);
  let names: Set<string> | undefined;

  /** Since an element may be left out, a misspelt one would pass for a 0. One past the model's own is no mistake. */
  function checkKeys(keys: readonly string[]): void {
    names ??= new Set(fields.map((field) => field.name));
    const unknown = keys.filter((key) => !names?.has(key) && !/^c\d+$/.test(key));
    const odd = unknown.length === keys.length ? unknown[0] : unknown.find((key) => /^\d+$/.test(key));
    if (odd !== undefined)
      throw inputError(
        `${name} has no feature ${quoted(odd)}; name them as in ${listed(fields.slice(0, 3).map((field) => field.name))}.`,
      );
  }

  function cellOf(row: Row, i: number, isList: boolean): Cell {
    if (isList) return (row as ArrayLike<Cell>)[i];
    if (Object.hasOwn(row as object, fields[i].name)) return (row as Record<string, Cell>)[fields[i].name];
    if (fields[i].optional) return 0;
    throw inputError(`The row lacks ${quoted(fields[i].name)}, which ${name} needs; give null if it is not known.`);
  }

  return {
    features: fields.map((field) => field.name),
    encode(row, sparse) {
      if (typeof row !== 'object' || row === null)
        throw inputError('A row is a list of its features, or an object that has them by name.');
      const isList = Array.isArray(row) || ArrayBuffer.isView(row);
      if (isList && row.length !== fields.length)
        throw inputError(
          `The row has ${counted(Number(row.length), 'value')}, and ${name} takes ${grouped(fields.length)}; give its features in order, with no label.`,
        );
      if (!isList && hasVector) checkKeys(Object.keys(row));
      const values = new Float64Array(encoder.width);
      for (let i = 0; i < writers.length; i++) {
        const given = cellOf(row, i, isList);
        const cell = typeof given === 'number' ? given : String(given ?? '').trim();
        const gap = typeof cell === 'number' ? Number.isNaN(cell) : isGapAmong(cell, layout.gaps);
        if (gap && layout.missing !== 'fill')
          throw inputError(
            `The row has a gap in ${quoted(fields[i].name)}, and ${name} was fitted with --missing ${layout.missing}; give a value.`,
          );
        writers[i](gap ? undefined : cell, values);
      }
      return batchOf(values, sparse && encoder.sparse);
    },
  };
}

/** A batch of one row. */
export function batchOf(values: Float64Array, sparse: boolean): Batch {
  const dense = { rows: Float64Array.of(0), targets: Float64Array.of(Number.NaN), width: values.length, values };
  if (!sparse) return dense;
  const { values: kept, ...entries } = withoutZeros(dense);
  return { ...dense, values: kept, sparse: entries };
}
