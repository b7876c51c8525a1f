/**
 * Lets a vector's elements be chosen and matched like any columns. A vector's length is known only
 * once it has been read, so the input is read whole and the choice is made from its partitions.
 */

import type { Field } from '../../core/data/schema.ts';
import type { Table } from '../../core/data/table.ts';
import { shapesOf, sizeOf, spreadField } from '../../core/data/vector.ts';
import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { counted, grouped, quoted } from '../../core/text/wording.ts';
import type { Columns, Input, InputField, LoadedTable } from '../input.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { type ReadOptions, rulesOf } from '../options.ts';
import { reselectAll } from '../set/reselect.ts';
import { dataPositions } from './selection.ts';

export const isLibsvm = ({ origin }: Field): boolean => origin !== undefined;
export const vectorsOf = ({ columns }: Columns, { ignore, categorical }: ReadOptions): Field[] =>
  columns.filter(({ kind, name }) => kind === 'vector' && !ignore?.includes(name) && !categorical?.includes(name));

export function withFeatures(table: Table, change: (field: Field) => Field): Table {
  return { ...table, schema: { ...table.schema, features: table.schema.features.map(change) } };
}

/** A LIBSVM vector is as long as its highest index, so it grows to fit another. Any other has its own length. */
function fitted(field: Field, other: Field): Field {
  if (field.origin === undefined) return field;
  const origin = Math.min(field.origin, other.origin ?? 1);
  const reach = (each: Field): number => sizeOf(each) + (each.origin ?? origin) - origin;
  return { ...field, origin, size: Math.max(reach(field), reach(other)) };
}

/** Gives the vectors of a training and a test table the same lengths, or says why they cannot have them. */
export function fitVectors(run: Run, data: Table, test: Table): [data: Table, test: Table] {
  const unnamed = ({ schema }: Table): Field[] =>
    schema.features.filter(({ kind, names }) => kind === 'vector' && !names);
  const [ours, theirs] = [unnamed(data), unnamed(test)];
  const fits = new Map<Field, Field>();
  for (const [i, field] of ours.slice(0, theirs.length).entries()) {
    const pair = [fitted(field, theirs[i]), fitted(theirs[i], field)];
    if (pair[0].size !== pair[1].size)
      throw inputError(
        `${quoted(field.name)} has ${counted(sizeOf(field), 'number')} in ${data.name} and ${grouped(sizeOf(theirs[i]))} in ${test.name}; give both the same.`,
      );
    if ((field.origin ?? theirs[i].origin) !== (theirs[i].origin ?? field.origin)) {
      run.note(
        `Warning: only one of ${data.name} and ${test.name} has the index 0; both were read as counting from 0.`,
      );
    }
    fits.set(field, pair[0]).set(theirs[i], pair[1]);
  }
  const fit = (field: Field): Field => fits.get(field) ?? field;
  return [withFeatures(data, fit), withFeatures(test, fit)];
}

export function mustSpread(inputs: readonly Input[], options: ReadOptions): boolean {
  const [data] = inputs;
  const vectors = inputs.map((input) => vectorsOf(input, options));
  if (vectors.flat().some(({ names }) => names) || vectors.some((each) => each.length !== vectors[0].length))
    return true;
  // LIBSVM's features have no name of their own for a user to give.
  const known = new Set(data.columns.filter((field) => !isLibsvm(field)).map(({ name }) => name));
  const { label, features = [], ignore = [], categorical = [], numeric = [] } = options;
  const named = [
    ...features,
    ...ignore,
    ...categorical,
    ...numeric,
    ...(label && !['first', 'last'].includes(label) ? [label] : []),
  ];
  return data.columns.some(({ kind }) => kind === 'vector') && named.some((name) => !known.has(name));
}

/** The input's columns that are read: all but those that `--ignore` names. */
export function keptPositions(input: Input, { ignore }: ReadOptions): number[] {
  return dataPositions(input).filter((at) => isLibsvm(input.columns[at]) || !ignore?.includes(input.columns[at].name));
}

export function readToSpread(input: Input, options: ReadOptions): Promise<Table> {
  const positions = keptPositions(input, options);
  const features = positions.map((at): Field => {
    const field = input.columns[at];
    // As text, a LIBSVM label keeps its spelling until it is known whether it is a class or a number.
    const asText = input.detected.format === 'libsvm' || options.categorical?.includes(field.name);
    return asText && !isLibsvm(field) ? { name: field.name, kind: 'nominal' } : field;
  });
  return input.load(
    { schema: { features, label: undefined }, positions },
    { ...rulesOf(options, true), missing: 'fill' },
  );
}

export function spreadInput(run: Run, input: Input, table: LoadedTable, options: ReadOptions): Input {
  const { features } = table.schema;
  const width = sum(features.map(sizeOf));
  if (width > MAX_COLUMNS)
    throw inputError(
      `${input.name} has ${counted(width, 'column')}, too many to choose or match one by one; use it whole, with data of the same format.`,
    );
  const read = new Map(keptPositions(input, options).map((at, i) => [at, features[i]]));
  let next = 0;
  const columns = input.columns.flatMap((own, at): { field: InputField; stored: number }[] => {
    const field = read.get(at);
    if (!field) return [{ field: own, stored: -1 }];
    if (field.kind !== 'vector') return [{ field: own.kind === 'vector' ? field : own, stored: next++ }];
    return spreadField(field).map((each) => ({ field: { ...each, sparse: true }, stored: next++ }));
  });
  const parts = table.parts.map(({ ref, start }) => ({ at: ref, firstRow: start }));
  return {
    ...input,
    columns: columns.map(({ field }) => field),
    inputs: input.inputs?.flatMap((name) => {
      const field = features.find((each) => each.kind === 'vector' && each.name === name);
      return field ? spreadField(field).map((each) => each.name) : name;
    }),
    undecided: undefined,
    origin: features.find(isLibsvm)?.origin,
    async load({ schema, positions }, rules) {
      const selection = { schema, positions: positions.map((at) => columns[at].stored) };
      const chosen = await reselectAll(run, parts, { name: input.name, selection, spread: shapesOf(features), rules });
      return { ...chosen, copier: table.copier, names: table.names };
    },
  };
}

/** A LIBSVM test set leaves out any last features that are always zero, which the training table still has. */
export function paddedFor(train: Columns, table: Table, { ignore, features }: ReadOptions): Table {
  const others = dataPositions(train).filter((at) => train.columns[at].kind !== 'numeric');
  if (others.length > 1 && table.schema.features.some(isLibsvm))
    throw inputError(`${table.name} is LIBSVM, and ${train.name} has categories; give both in one format.`);
  const size = dataPositions(train).length - 1;
  if ((ignore || features) && table.schema.features.some((field) => isLibsvm(field) && sizeOf(field) < size))
    throw inputError(
      `${table.name} has fewer features than ${train.name}, and no names to show which it lacks; convert both to one format.`,
    );
  return withFeatures(table, (field) => (isLibsvm(field) ? { ...field, size: Math.max(sizeOf(field), size) } : field));
}

/** The data and any test set, with vectors spread out if the options or the other input call for it. */
export async function spreadIfNeeded(
  run: Run,
  inputs: readonly Input[],
  options: ReadOptions,
): Promise<readonly Input[]> {
  if (!mustSpread(inputs, options)) return inputs;
  let tables: (Table | undefined)[] = [];
  for (const input of inputs) {
    const hasVectors = input.columns.some(isLibsvm) || vectorsOf(input, options).length > 0;
    tables.push(hasVectors ? await readToSpread(input, options) : undefined);
  }
  if (tables[0] && tables[1]) tables = fitVectors(run, tables[0], tables[1]);
  const data = tables[0] ? spreadInput(run, inputs[0], tables[0], options) : inputs[0];
  return [
    data,
    ...(tables[1] ? [spreadInput(run, inputs[1], paddedFor(data, tables[1], options), options)] : inputs.slice(1)),
  ];
}
