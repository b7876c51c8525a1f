/** Chooses the features and the label among an input's columns, and finds the same ones in a test input. */
import { inputError } from '../core/errors.ts';
import type { Field, Schema } from '../core/table.ts';
import { counted, listed, quoted } from '../core/wording.ts';
import type { Columns } from './layout.ts';
import type { ReadOptions } from './options.ts';

export interface Selection {
  readonly schema: Schema;
  /** The position in the input of each feature and then, if there is one, of the label. */
  readonly positions: readonly number[];
}

export function fieldsOf({ features, label }: Schema): readonly Field[] {
  return label ? [...features, label] : features;
}

/** The positions of the columns that hold data. */
function dataPositions(input: Columns): number[] {
  return [...input.columns.keys()].slice(input.indexColumns ?? 0);
}

function positionOf(input: Columns, name: string, flag: string): number {
  const position = input.columns.findIndex((column) => column.name === name);
  if (position >= 0) return position;
  const names = input.columns.map((column) => column.name);
  throw inputError(
    `${flag} names ${quoted(name)}, which is not a column of ${input.name}; choose among ${listed(names, 12)}.`,
  );
}

function labelPosition(input: Columns, chosen: string | undefined): number {
  const [first] = dataPositions(input);
  const last = input.columns.length - 1;
  if (chosen === undefined) {
    const outputs = input.outputs ?? [];
    if (outputs.length > 1)
      throw inputError(`${input.name} declares the outputs ${listed(outputs)}; choose one with --label.`);
    return outputs.length === 1 ? positionOf(input, outputs[0], '@outputs') : last;
  }
  const isName = input.columns.some((column) => column.name === chosen);
  if (!isName && (chosen === 'first' || chosen === 'last')) return chosen === 'first' ? first : last;
  return positionOf(input, chosen, '--label');
}

export function selectColumns(input: Columns, options: ReadOptions, labelKind: Field['kind']): Selection {
  const find = (names: readonly string[] | undefined, flag: string): Set<number> | undefined =>
    names && new Set(names.map((name) => positionOf(input, name, flag)));
  const label = labelPosition(input, options.label);
  const labelName = quoted(input.columns[label].name);
  const chosen = find(options.features, '--features');
  const ignored = find(options.ignore, '--ignore');
  const categorical = find(options.categorical, '--categorical');
  if (chosen?.has(label) || ignored?.has(label)) {
    const flag = chosen?.has(label) ? '--features' : '--ignore';
    throw inputError(
      `${flag} names ${labelName}, which is the label of ${input.name}; leave it out, or choose another --label.`,
    );
  }
  const wanted = chosen ?? find(input.inputs, '@inputs');
  const features = dataPositions(input).filter((at) => at !== label && !ignored?.has(at) && (wanted?.has(at) ?? true));
  if (features.length === 0) {
    const remedy = input.columns.length === 1 ? 'add some, or pass --delimiter' : 'check --features and --ignore';
    throw inputError(`${input.name} has no feature columns beside the label ${labelName}; ${remedy}.`);
  }
  return {
    schema: {
      features: features.map((at) =>
        categorical?.has(at) ? { ...input.columns[at], kind: 'nominal' } : input.columns[at],
      ),
      label: { ...input.columns[label], kind: labelKind },
    },
    positions: [...features, label],
  };
}

/** For each column of the training input, its position in the test input, or −1. */
function matchByName(train: Columns, test: Columns, selection: Selection, options: ReadOptions): number[] {
  const byName = new Map(dataPositions(test).map((at) => [test.columns[at].name, at]));
  const absent = selection.schema.features.map(({ name }) => name).filter((name) => !byName.has(name));
  if (absent.length > 0) {
    const columns = absent.length === 1 ? 'column' : 'columns';
    throw inputError(
      `The test set ${test.name} lacks the ${columns} ${listed(absent)} of ${train.name}; give both the same columns.`,
    );
  }
  const known = new Set(train.columns.map(({ name }) => name));
  const extra = [...byName.keys()].filter((name) => !known.has(name));
  if (extra.length > 0 && !options.features) {
    throw inputError(
      `The test set ${test.name} has columns that ${train.name} lacks, ${listed(extra)}; ` +
        'remove or rename them, or name the columns to use with --features.',
    );
  }
  return train.columns.map(({ name }) => byName.get(name) ?? -1);
}

function matchByPosition(train: Columns, test: Columns, label: number): number[] {
  const all = dataPositions(train);
  const present = dataPositions(test);
  const matched = present.length === all.length && !test.labels ? all : all.filter((at) => at !== label);
  if (present.length !== matched.length && test.labels) {
    throw inputError(
      `${test.name} has ${counted(present.length, 'feature')} where ${train.name} has ${matched.length}; give both the same.`,
    );
  }
  if (present.length !== matched.length) {
    throw inputError(
      `The test set ${test.name} has ${counted(present.length, 'column')} where ${train.name} has ${all.length}; ` +
        'give it the same columns, with or without the label.',
    );
  }
  const positions = train.columns.map(() => -1);
  for (const [i, at] of matched.entries()) positions[at] = present[i];
  return positions;
}

/** Columns match by name where both inputs have names, and otherwise by position. The label may be absent. */
export function matchColumns(train: Columns, selection: Selection, test: Columns, options: ReadOptions): Selection {
  const { features, label } = selection.schema;
  const labelAt = selection.positions[features.length];
  const own = test.labels === 'apart' ? { ...test, columns: test.columns.slice(0, -1) } : test;
  const inTest =
    train.named && test.named ? matchByName(train, own, selection, options) : matchByPosition(train, own, labelAt);
  if (test.labels === 'apart') inTest[labelAt] = own.columns.length;
  const positions = selection.positions.map((at) => inTest[at]).filter((at) => at >= 0);
  // The test file's own declarations say which of its values are valid.
  const declared = (field: Field, i: number): Field => ({
    ...field,
    categories: test.columns[positions[i]].categories,
  });
  return {
    schema: {
      features: features.map(declared),
      label: label && positions.length > features.length ? declared(label, features.length) : undefined,
    },
    positions,
  };
}
