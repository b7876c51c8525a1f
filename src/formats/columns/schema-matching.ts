/** Records the columns that a model is fitted on, and finds the same ones in new data. */

import type { Expectation, Field, Layout, LayoutColumn } from '../../core/data/schema.ts';
import type { Table } from '../../core/data/table.ts';
import { sizeOf, spreadField } from '../../core/data/vector.ts';
import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { counted, grouped, listed, quoted } from '../../core/text/wording.ts';
import type { Columns, Input, Selection } from '../input.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { type ReadOptions, rulesOf } from '../options.ts';
import { matchTest } from './matching.ts';
import { dataPositions } from './selection.ts';
import { isLibsvm, paddedFor, readToSpread, spreadInput, vectorsOf, withFeatures } from './spread.ts';

/** A true vector column, as opposed to sparse scalar columns that are only stored as one. */
const isWholeVector = ({ kind, names }: Field): boolean => kind === 'vector' && !names;

/** `table` is the selection once it is read, which tells the lengths of its vectors. */
export function modelLayout(
  input: Columns,
  selection: Selection,
  table: Table,
  { missing, gaps }: ReadOptions,
  id: string | undefined,
): Layout {
  const { features, label } = selection.schema;
  const slots = new Map(selection.positions.map((at, slot) => [at, slot]));
  const vectors = table.schema.features.filter(isWholeVector);
  const columns = dataPositions({ ...input, id: undefined }).map((at): LayoutColumn => {
    const slot = slots.get(at);
    const { name, kind } = slot === undefined ? input.columns[at] : (features[slot] ?? label);
    if (slot === undefined && at !== selection.aside) return { name, kind, role: 'unused' };
    if (slot === undefined || slot === features.length) return { name, kind, role: 'label' };
    const { size, origin } = (kind === 'vector' && vectors.shift()) || {};
    return { name, kind, role: 'feature', size, origin };
  });
  const { named, origin, delimiter, style } = input;
  return { columns, named, id, origin, delimiter, style, missing, gaps };
}

/** The training data's columns, as the model recorded them. */
export function trainingColumns({ name, layout, words }: Expectation): Columns {
  const { columns, named, delimiter, style } = layout;
  const id = columns.find((column) => column.name === layout.id && column.role === 'unused')?.name;
  return { name: `the training data of ${name}`, columns, named, id, delimiter, style, sample: [{ fields: words }] };
}

function spreadLayout(layout: Layout): Layout {
  const columns = layout.columns.flatMap((column) =>
    column.role === 'feature' ? spreadField(column).map((field) => ({ ...field, role: column.role })) : column,
  );
  return { ...layout, columns, origin: layout.origin ?? layout.columns.find(isLibsvm)?.origin };
}

/** The options under which the training columns would be chosen again. */
function trainingOptions({ columns }: Layout, options: ReadOptions): ReadOptions {
  const names = (wanted: (column: LayoutColumn) => boolean): string[] => columns.filter(wanted).map(({ name }) => name);
  const ignore = names(({ role }) => role === 'unused');
  const categorical = names(({ role, kind }) => role === 'feature' && kind === 'nominal');
  return { ...options, ...(ignore.length > 0 && { ignore }), categorical };
}

/** Columns that the model does not know, such as an identifier, are ignored. */
export function matchLayout(
  expected: Expectation,
  input: Columns,
  options: ReadOptions,
  readsLabel: boolean,
): Selection {
  const { columns } = expected.layout;
  const positions = [...columns.keys()].filter((at) => columns[at].role === 'feature');
  const labelAt = columns.findIndex(({ role }) => role === 'label');
  const fieldAt = (at: number): Field => {
    const { role, ...field } = columns[at];
    return field;
  };
  const features = positions.map(fieldAt);
  const selection =
    readsLabel && labelAt >= 0
      ? { schema: { features, label: fieldAt(labelAt) }, positions: [...positions, labelAt] }
      : { schema: { features, label: undefined }, positions, aside: labelAt };
  return matchTest(
    trainingColumns(expected),
    selection,
    input,
    { ...options, features: features.map(({ name }) => name) },
    'model',
  );
}

/** Whether the model's vectors and the input's must be taken element by element to be matched. */
export function mustSpreadFor({ layout }: Expectation, input: Columns, options: ReadOptions): boolean {
  const ours = layout.columns.filter(({ kind, role }) => kind === 'vector' && role === 'feature');
  const theirs = vectorsOf(input, trainingOptions(layout, options));
  return ours.length !== theirs.length || theirs.some(({ names }) => names);
}

/** A LIBSVM vector is truncated or padded to the model's length. Any other vector must already have that length. */
function fitTo(run: Run, model: string, table: Table, wanted: readonly Pick<Field, 'size' | 'origin'>[]): Table {
  const left = [...wanted];
  return withFeatures(table, (field) => {
    const shape = isWholeVector(field) ? left.shift() : undefined;
    if (!shape) return field;
    const size = shape.size ?? 0;
    if (field.origin === undefined) {
      if (sizeOf(field) === size) return field;
      throw inputError(
        `${quoted(field.name)} has ${counted(sizeOf(field), 'number')} in ${table.name}, and ${model} takes ${grouped(size)}; give it as many.`,
      );
    }
    const origin = shape.origin ?? field.origin;
    if (field.origin < origin || field.origin + sizeOf(field) > origin + size)
      run.note(
        `Warning: left out the features of ${table.name} outside the indices ${origin} to ${origin + size - 1}, which are all that ${model} was fitted on.`,
      );
    return { ...field, size, origin };
  });
}

async function spreadBoth(
  run: Run,
  expected: Expectation,
  input: Input,
  userOptions: ReadOptions,
): Promise<[Expectation, Input]> {
  if (expected.layout.columns.some((column) => sizeOf(column) > MAX_COLUMNS))
    throw inputError(`${expected.name} has too many features to match one by one; give it data in its own format.`);
  const spread = { ...expected, layout: spreadLayout(expected.layout) };
  const { columns, origin } = spread.layout;
  const options = trainingOptions(spread.layout, userOptions);
  if (!input.columns.some(isLibsvm) && vectorsOf(input, options).length === 0) return [spread, input];
  const whole = await readToSpread(input, options);
  const size = columns.filter(({ role, name }) => role !== 'label' && name !== spread.layout.id).length;
  const fitted =
    origin !== undefined && whole.schema.features.some(isLibsvm)
      ? fitTo(run, expected.name, whole, [{ size, origin }])
      : paddedFor(trainingColumns(spread), whole, options);
  return [spread, spreadInput(run, input, fitted, options)];
}

/** New data as a table with the model's features, and its label if the data has it. */
export async function loadLike(
  run: Run,
  model: Expectation,
  opened: Input,
  options: ReadOptions,
  readsLabel: boolean,
): Promise<Table> {
  const [expected, input] = mustSpreadFor(model, opened, options)
    ? await spreadBoth(run, model, opened, options)
    : [model, opened];
  const { columns, named } = expected.layout;
  const selection = matchLayout(expected, input, options, readsLabel);
  const [known, read] = [new Set(columns.map(({ name }) => name)), new Set(selection.positions)];
  const unknown = dataPositions(input).filter((at) => !read.has(at) && !known.has(input.columns[at].name));
  if (named && input.named && unknown.length > 0)
    run.note(`Left out ${listed(unknown.map((at) => input.columns[at].name))}, which ${model.name} does not know.`);
  const vectors = columns.filter(({ kind, role }) => kind === 'vector' && role === 'feature');
  return fitTo(run, model.name, await input.load(selection, rulesOf(options, false)), vectors);
}
