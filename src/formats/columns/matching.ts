/** Finds the selected columns in another input: a test set, or a later file of the same folder. */
import { inputError } from '../../core/errors.ts';
import { counted, listed, quoted } from '../../core/text/wording.ts';
import type { Columns, InputField, Selection } from '../input.ts';
import type { ReadOptions } from '../options.ts';
import { dataPositions } from './selection.ts';

/** For each column of `model`, its position in `other`, or −1. `subject` is what to call the other in an error. */
function matchByName(
  model: Columns,
  other: Columns,
  needed: readonly string[],
  subject: string,
  options: ReadOptions,
  remedy = 'give both the same columns, or pass --ignore',
): number[] {
  const byName = new Map(dataPositions(other).map((at) => [other.columns[at].name, at]));
  const absent = needed.filter((name) => !byName.has(name));
  if (absent.length > 0) {
    const columns = absent.length === 1 ? 'column' : 'columns';
    const like = [...byName.keys()].find(
      (name) => !needed.includes(name) && name.toLowerCase() === absent[0].toLowerCase(),
    );
    throw inputError(
      `${subject} lacks the ${columns} ${listed(absent)} of ${model.name}; ${like ? `rename its ${quoted(like)}, since case matters` : remedy}.`,
    );
  }
  const known = new Set(model.columns.map(({ name }) => name));
  const extra = [...byName.keys()].filter((name) => !known.has(name));
  if (extra.length > 0 && !options.features)
    throw inputError(
      `${subject} has columns that ${model.name} lacks, ${listed(extra)}; ` +
        'remove or rename them, or name the columns to use with --features.',
    );
  return model.columns.map(({ name }) => byName.get(name) ?? -1);
}

function placedAt(model: Columns, matched: readonly number[], present: readonly number[]): number[] {
  const positions = model.columns.map(() => -1);
  for (const [i, at] of matched.entries()) positions[at] = present[i];
  return positions;
}

function matchByPosition(train: Columns, test: Columns, label: number, subject: string): number[] {
  const all = dataPositions(train);
  const present = dataPositions(test);
  const matched = present.length === all.length && !test.labels ? all : all.filter((at) => at !== label);
  if (present.length !== matched.length && test.labels)
    throw inputError(
      `${test.name} has ${counted(present.length, 'feature')} where ${train.name} has ${matched.length}; give both the same.`,
    );
  if (present.length !== matched.length)
    throw inputError(
      `${subject} has ${counted(present.length, 'column')} where ${train.name} has ${all.length}; ` +
        'give it the same columns, with or without the label.',
    );
  return placedAt(train, matched, present);
}

/** A training field with the test input's declarations, which decide the values that are valid there. */
function asIn(test: Columns, field: InputField, position: number): InputField {
  const { kind, categories, sparse, size, origin } = test.columns[position];
  if ((kind === 'vector') !== (field.kind === 'vector') && field.kind !== 'nominal')
    throw inputError(
      `Column ${quoted(field.name)} holds vectors in only one of ${test.name} and the training data; give both the same columns.`,
    );
  return field.kind === 'vector' ? { ...field, size, origin } : { ...field, categories, sparse };
}

/** Columns match by name where both inputs have names, and otherwise by position. The label may be absent. */
export function matchTest(
  train: Columns,
  selection: Selection,
  test: Columns,
  options: ReadOptions,
  against: 'data' | 'model' = 'data',
): Selection {
  const subject = against === 'data' ? `The test set ${test.name}` : test.name;
  const { features, label } = selection.schema;
  const labelAt = selection.positions[features.length] ?? selection.aside ?? -1;
  const testFeatures = test.labels === 'apart' ? { ...test, columns: test.columns.slice(0, -1) } : test;
  const inTest =
    train.named && test.named
      ? matchByName(
          train,
          testFeatures,
          features.map(({ name }) => name),
          subject,
          options,
          against === 'model' ? 'add what is lacking, with empty cells if the values are not known' : undefined,
        )
      : matchByPosition(train, testFeatures, labelAt, subject);
  if (label && test.labels === 'apart') inTest[labelAt] = testFeatures.columns.length;
  const positions = selection.positions.map((at) => inTest[at]).filter((at) => at >= 0);
  const labelled = label && positions.length > features.length;
  return {
    schema: {
      features: features.map((field, i) => asIn(test, field, positions[i])),
      label: labelled ? { ...label, categories: test.columns[inTest[labelAt]].categories } : undefined,
    },
    positions,
  };
}

/** The position in `part` of each selected column of `first`. A position of −1 stays so. */
export function matchPart(first: Columns, { positions }: Selection, part: Columns, options: ReadOptions): number[] {
  const [all, present] = [dataPositions(first), dataPositions(part)];
  const byName = first.named && part.named;
  if (!byName && all.length !== present.length)
    throw inputError(
      `${part.name} has ${counted(present.length, 'column')} where ${first.name} has ${all.length}; ` +
        'give every file the same columns, or choose files with a glob.',
    );
  const needed = positions.filter((at) => at >= 0).map((at) => first.columns[at].name);
  const inPart = byName ? matchByName(first, part, needed, part.name, options) : placedAt(first, all, present);
  return positions.map((at) => inPart[at] ?? -1);
}
