/** Joins the partitions that tasks stored into a table, and says what reading left out. */

import type { Field, Schema } from '../../core/data/schema.ts';
import { assembleTable, type Table, usedRows } from '../../core/data/table.ts';
import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { largest, smallest, sum } from '../../core/math/numbers.ts';
import { counted, listed, namesFlag, quoted } from '../../core/text/wording.ts';
import { noRows } from '../faults.ts';
import type { Stored } from './store.ts';

/** What one reading task made. */
export interface Loaded {
  readonly stored: readonly Stored[];
  /** The place and fault of the first row that it skipped. */
  readonly firstSkipped?: string | undefined;
}

/** A LIBSVM file counts from 0 if it has that index anywhere, and otherwise from 1. */
function measured(name: string, field: Field, extents: Stored['extents']): Field {
  if (field.size !== undefined) return field;
  const highest = largest([-1, ...extents.map((extent) => extent.highest)]);
  if (field.origin !== undefined) {
    const origin = smallest([field.origin, ...extents.map((extent) => extent.lowest)]);
    return { ...field, origin, size: Math.max(0, highest + 1 - origin) };
  }
  const other = extents.find((extent) => extent.highest >= 0 && extent.highest < highest);
  if (other)
    throw inputError(
      `Column ${quoted(field.name)} of ${name} has vectors of ${other.highest + 1} and of ${highest + 1} numbers; ` +
        `make them alike, or pass ${namesFlag('--ignore', [field.name])}.`,
    );
  return { ...field, size: highest + 1 };
}

export function finishTable(run: Run, name: string, schema: Schema, outputs: readonly Loaded[]): Table {
  const stored = outputs.flatMap((output) => output.stored);
  let vectors = 0;
  const features = schema.features.map((field) => {
    if (field.kind !== 'vector') return field;
    const vector = vectors++;
    return measured(
      name,
      field,
      stored.map(({ extents }) => extents[vector]),
    );
  });
  const table = assembleTable(
    name,
    { ...schema, features },
    stored.map(({ summary }) => summary),
  );
  if (table.rows === 0) throw noRows(name);

  const skipped = sum(table.parts.map((part) => part.skipped));
  const first = outputs.find((output) => output.firstSkipped)?.firstSkipped;
  if (first && skipped === table.rows) throw inputError(`Every row of ${name} is damaged. ${first}.`);
  if (first)
    run.note(
      `Warning: skipped ${counted(skipped, 'bad row')} of ${name}. The first: ${first.replace(/; [^"]*$/, '')}.`,
    );
  const dropped = table.rows - skipped - usedRows(table);
  if (dropped > 0 && usedRows(table) > 0) run.note(`Dropped ${counted(dropped, 'row')} with gaps from ${name}.`);
  const [rounded, misjudged] = (['rounded', 'misjudged'] as const).map((doubt) => [
    ...new Set(stored.flatMap(({ doubts }) => doubts[doubt])),
  ]);
  if (misjudged.length > 0) {
    run.note(
      `Warning: read ${listed(misjudged)} of ${name} as categories, by the first rows, but most values are numbers; pass ${namesFlag('--numeric', misjudged)} if all should be.`,
    );
  }
  if (rounded.length > 0) {
    run.note(
      `Warning: whole numbers in ${listed(rounded)} of ${name} have more digits than a float64 keeps; ` +
        `${namesFlag('--categorical', rounded)} keeps them all.`,
    );
  }
  return table;
}
