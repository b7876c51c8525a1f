/** Finds the column that names the rows in each input. It is read as text, and is neither a feature nor the label. */

import type { Expectation } from '../../core/data/schema.ts';
import type { Run } from '../../core/engine/task.ts';
import { OptionError } from '../../core/errors.ts';
import type { IdChoice, LabelNeed } from '../../core/jobs/job.ts';
import { quoted } from '../../core/text/wording.ts';
import type { Columns, Input } from '../input.ts';
import type { ReadOptions } from '../options.ts';
import { trainingColumns } from './schema-matching.ts';
import { dataPositions, notAColumn } from './selection.ts';

const positionOf = ({ columns }: Columns, column: string | undefined): number =>
  columns.findIndex(({ name }) => name === column);

function refusal({ column, path = [] }: IdChoice, what: string): OptionError {
  return new OptionError([...path, 'id'], `--id names ${quoted(column)}, which ${what}; choose another.`);
}

/** The input with the column at a position as its id. If that was to be its label for being last, the one before it is. */
function marked(input: Input, at: number, choice: IdChoice): Input {
  if (at < 0) return input;
  const { name: id, kind } = input.columns[at];
  if (kind === 'vector') throw refusal(choice, 'holds vectors');
  if (input.labels === 'apart' && at === input.columns.length - 1)
    throw refusal(choice, `is the label of ${input.name}`);
  const before = input.columns.slice(0, at).findLast((column) => column.kind !== 'vector');
  const outputs =
    input.outputs?.length === 1 && input.outputs[0] === id ? (before ? [before.name] : []) : input.outputs;
  return { ...input, id, outputs: outputs?.filter((name) => name !== id) };
}

/**
 * Where `other` has the id of `train`, or −1. Without names on both sides, it must have the same columns, with or
 * without the one at `label`.
 */
function positionLike(train: Columns, label: number, other: Columns, column: string): number {
  if (train.id === undefined || (train.named && other.named)) return positionOf(other, column);
  const [ours, theirs] = [train, other].map((each) => dataPositions({ ...each, id: undefined }));
  const lacksLabel = theirs.length < ours.length && other.labels !== 'apart';
  const matched = ours.filter((at) => !(lacksLabel && at === label));
  return matched.length === theirs.length ? theirs[matched.indexOf(positionOf(train, train.id))] : -1;
}

/** As far as it shows before the columns are chosen; −1 if there is none. */
function labelPosition(data: Columns, { label }: ReadOptions, need: LabelNeed): number {
  const [positions, at] = [dataPositions(data), positionOf(data, label ?? data.outputs?.[0])];
  if (at >= 0) return at;
  if (label === 'first') return positions[0];
  const isLast = label === 'last' || data.labels === 'apart' || need === 'nominal' || need === 'numeric';
  return isLast ? positions[positions.length - 1] : -1;
}

function checkFound(run: Run, inputs: readonly Input[], { column, path = [], optional }: IdChoice): void {
  const lacking = inputs.filter(({ id }) => id === undefined);
  if (lacking.length === inputs.length && !optional) {
    const known = inputs[0].columns.map(({ name }) => name);
    throw new OptionError([...path, 'id'], notAColumn('--id', column, inputs[0].name, known));
  }
  for (const { name } of lacking)
    run.note(
      `${optional ? '' : 'Warning: '}${name} has no column ${quoted(column)}, so its rows have numbers but no ids.`,
    );
}

/** The data and any test set, with their ids marked. One of them may lack the column. */
export function withIds(
  run: Run,
  [given, ...tests]: readonly Input[],
  choice: IdChoice,
  options: ReadOptions,
  need: LabelNeed,
): Input[] {
  const { column } = choice;
  if (options.label === column) throw refusal(choice, 'is the label');
  if (options.features?.includes(column)) throw refusal(choice, 'is among the --features');
  const data = marked(given, positionOf(given, column), choice);
  const label = labelPosition(data, options, need);
  const inputs = [data, ...tests.map((test) => marked(test, positionLike(data, label, test, column), choice))];
  checkFound(run, inputs, choice);
  return inputs;
}

/** The same for a fitted model's new data. The model is returned too, since a column that it left out may now be the id. */
export function withIdFor(run: Run, model: Expectation, given: Input, choice: IdChoice): [Expectation, Input] {
  const { columns, named, id } = model.layout;
  const role = columns.find(({ name }) => name === choice.column)?.role;
  if (named && given.named && role && role !== 'unused') throw refusal(choice, `is a ${role} of ${model.name}`);
  const expected = { ...model, layout: { ...model.layout, id: role === 'unused' ? choice.column : id } };
  const label = columns.findIndex((column) => column.role === 'label');
  const at =
    role === 'unused'
      ? positionLike(trainingColumns(expected), label, given, choice.column)
      : positionOf(given, choice.optional && !given.named ? undefined : choice.column);
  const input = marked(given, at, choice);
  checkFound(run, [input], choice);
  return [expected, input];
}

/** Reading it also reads the column at a position as the names of the rows, which the table then has under `name`. */
export function readingNames(input: Input, at: number, name: string): Input {
  return {
    ...input,
    load({ schema, positions }, rules) {
      const features = [...schema.features, { name, kind: 'text', namesRows: true } as const];
      return input.load(
        { schema: { ...schema, features }, positions: positions.toSpliced(features.length - 1, 0, at) },
        rules,
      );
    },
  };
}

/** `name` is what the outputs call it, which an input without a header cannot say. */
export function readingId(input: Input, name: string): Input {
  return input.id === undefined ? input : readingNames(input, positionOf(input, input.id), name);
}
