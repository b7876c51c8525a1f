/** Takes the selected columns from partitions that were stored whole. Nothing is parsed. */

import { type Column, valuesOf } from '../../core/data/column.ts';
import { type Field, fieldsOf } from '../../core/data/schema.ts';
import { MAX_CATEGORIES, type Partition, type Table } from '../../core/data/table.ts';
import {
  isVector,
  type Placed,
  placeFeatures,
  type VectorColumn,
  type VectorShape,
  type Vectors,
} from '../../core/data/vector.ts';
import { checksumOf } from '../../core/engine/checksum.ts';
import { decodeRecord } from '../../core/engine/record.ts';
import type { Objects, Ref, Run, Source, Task } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import type { Volume, WaveForecast } from '../../core/jobs/forecast.ts';
import { lowerBound } from '../../core/math/range.ts';
import { PLAIN_NUMBERS } from '../cells.ts';
import type { Selection } from '../input.ts';
import type { Rules } from '../options.ts';
import { ColumnBuilder } from '../partition/column-builder.ts';
import { sparseForm } from '../partition/dense.ts';
import { gather } from '../partition/gather.ts';
import { finishTable, type Loaded } from '../partition/table.ts';

interface SavedPart {
  readonly source: Source;
  readonly crc32: number;
}

async function readSavedPart(objects: Objects, { source, crc32 }: SavedPart): Promise<Partition> {
  const bytes = await objects.readSource(source, { start: 0, end: source.bytes });
  if (checksumOf([bytes]) !== crc32)
    throw inputError(`${source.name} has changed since it was written; copy the set again, or convert its data again.`);
  return decodeRecord(bytes, source.name) as Partition;
}

export interface WholePart {
  /** In the run's own store, or in a partitioned set. */
  readonly at: Ref<Partition> | SavedPart;
  readonly firstRow: number;
}

interface ReselectInput extends WholePart {
  readonly name: string;
  readonly selection: Selection;
  /** The shapes of the stored vectors if positions count their elements. Otherwise a vector is one column. */
  readonly spread: readonly VectorShape[] | undefined;
  readonly rules: Rules;
}

function elementOf({ offsets, indices, values }: Vectors, index: number, row: number): number {
  const at = offsets[row] + lowerBound(indices.subarray(offsets[row], offsets[row + 1]), index);
  return at < offsets[row + 1] && indices[at] === index ? values[at] : 0;
}

function addScalars(builder: ColumnBuilder, field: Field, column: Column, rules: Rules): void {
  const { categories } = column;
  const sameKind = (field.kind === 'numeric') === (categories === undefined);
  const unchecked = rules.missing !== 'error' && !rules.gaps && (categories?.length ?? 0) <= MAX_CATEGORIES;
  if (sameKind && unchecked) builder.addAsItIs(column);
  else {
    const values = valuesOf(column);
    builder.addCells((reader, row) =>
      categories ? reader.text(categories[values[row]] ?? '', PLAIN_NUMBERS, true) : reader.number(values[row]),
    );
  }
}

function addWholeVector(builder: ColumnBuilder, column: VectorColumn, rules: Rules): void {
  if (rules.missing !== 'error' && !rules.gaps) builder.addAsItIs(column);
  else {
    const { offsets, indices } = column;
    const values = valuesOf(column.values);
    builder.addVectors((reader, row, into) => {
      for (let at = offsets[row]; at < offsets[row + 1]; at++) into.add(indices[at], reader.number(values[at]));
    });
  }
}

/** `positions` are those of the new vector's elements, each of which is an element of one of `sources`. */
function addGathered(builder: ColumnBuilder, sources: readonly Placed[], positions: readonly number[]): void {
  const elements = new Map(positions.map((position, element) => [position, element]));
  const vectors = sources.flatMap(({ start, column }) => (isVector(column) ? { start, ...column } : []));
  builder.addVectors((reader, row, into) => {
    for (const { start, offsets, indices, values } of vectors) {
      for (let at = offsets[row]; at < offsets[row + 1]; at++) {
        const element = elements.get(start + indices[at]);
        if (element !== undefined) into.add(element, reader.number(values[at]));
      }
    }
  });
}

export const reselect: Task<ReselectInput, Loaded> = {
  name: 'reselect',
  phase: 'parse',
  uncached: true,
  async run({ at, firstRow, name, selection, spread, rules }, context) {
    const { rows, dropped, ...stored } = await ('source' in at ? readSavedPart(context, at) : context.get(at));
    const features = stored.features.map(sparseForm);
    const { schema, targets } = gather(selection.schema);
    const fields = fieldsOf(schema);
    const positions = fields.map((): number[] => []);
    for (const [slot, { field }] of targets.entries()) positions[field].push(selection.positions[slot]);
    const placed = spread && placeFeatures(features, spread);
    const ends = placed?.map(({ end }) => end) ?? [];
    const builder = new ColumnBuilder(schema, rules, rows, dropped);
    for (const [i, field] of fields.entries()) {
      const [position] = positions[i];
      if (!placed) {
        const column = features[position];
        if (isVector(column)) addWholeVector(builder, column, rules);
        else addScalars(builder, field, column, rules);
        continue;
      }
      const { start, column } = placed[lowerBound(ends, position + 1)];
      if (field.kind === 'vector') addGathered(builder, placed, positions[i]);
      else if (isVector(column))
        builder.addCells((reader, row) => reader.number(elementOf(column, position - start, row)));
      else addScalars(builder, field, column, rules);
    }
    return builder.store(context, (row) => `Row ${firstRow + row} of ${name}`);
  },
};

/** A rough rate of one core. */
const STORED_BYTES_PER_SECOND = 1e8;

export function forecastReselect(from: Volume, to: Volume): WaveForecast {
  const { name, phase } = reselect;
  const seconds = from.bytes / STORED_BYTES_PER_SECOND;
  return {
    name,
    phase,
    tasks: from.count,
    seconds,
    taskBytes: (4 * from.bytes) / from.count,
    reads: from,
    writes: [to],
  };
}

export async function reselectAll(
  run: Run,
  parts: readonly WholePart[],
  shared: Omit<ReselectInput, keyof WholePart>,
): Promise<Table> {
  const outputs = await run.wave(
    reselect,
    parts.map((part) => ({ ...part, ...shared })),
  );
  return finishTable(run, shared.name, gather(shared.selection.schema).schema, outputs);
}
