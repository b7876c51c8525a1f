/** Chooses the columns of a job that takes text, and the one that names its rows. */

import type { Expectation } from '../../core/data/schema.ts';
import { OptionError, type OptionPath } from '../../core/errors.ts';
import type { TextChoice } from '../../core/jobs/job.ts';
import { counted, flagOf, quoted } from '../../core/text/wording.ts';
import type { Columns, Input, Selection } from '../input.ts';
import { readingNames } from './id-column.ts';
import { notAColumn } from './selection.ts';

/** The column that names the rows in a folder of documents. */
const FILE_COLUMN = 'file';

function positionOf({ name, columns }: Columns, column: string, option: string, path: OptionPath = []): number {
  const at = columns.findIndex((field) => field.name === column);
  if (at >= 0) return at;
  const known = columns.map((field) => field.name);
  throw new OptionError([...path, option], notAColumn(flagOf(option), column, name, known));
}

/**
 * The selection with text for its only features: the columns that are named or, if all are text, those that it has.
 * `left` are the names of the features that this leaves out.
 */
export function withTextOnly(
  input: Columns,
  selection: Selection,
  { columns, flag, path = [] }: TextChoice,
): { selection: Selection; left: string[] } {
  const { features, label } = selection.schema;
  const others = features.filter(({ name }) => name !== (input.id ?? FILE_COLUMN));
  const names = columns ?? (others.every(({ kind }) => kind === 'text') ? others.map(({ name }) => name) : []);
  if (names.length === 0) return { selection, left: [] };
  const positions = names.map((name) => positionOf(input, name, flag, path));
  if (input.id !== undefined && names.includes(input.id))
    throw new OptionError([...path, 'id'], `--id names ${quoted(input.id)}, which is the text; choose another.`);
  const labelAt = selection.positions.slice(features.length);
  const odd = positions.find((at) => labelAt.includes(at) || input.columns[at].kind === 'vector');
  if (odd !== undefined)
    throw new OptionError(
      [...path, flag],
      `${flagOf(flag)} names ${quoted(input.columns[odd].name)}, which is ${labelAt.includes(odd) ? `the label of ${input.name}; choose another --label` : 'a vector; choose a column of text'}.`,
    );
  const schema = { features: names.map((name) => ({ name, kind: 'text' as const })), label };
  return {
    selection: { ...selection, schema, positions: [...positions, ...labelAt] },
    left: others.map(({ name }) => name).filter((name) => !names.includes(name)),
  };
}

/** Whether the input has a column that names its documents unless an id is chosen. */
export function hasFileNames(input: Columns): boolean {
  return input.columns.some(({ name }) => name === FILE_COLUMN);
}

/** Reading only text from it also reads that column, as the names of the rows. */
export function readingFileNames(input: Input): Input {
  const at = input.columns.findIndex(({ name }) => name === FILE_COLUMN);
  return {
    ...input,
    load(selection, rules) {
      const { schema, positions } = selection;
      const named = at >= 0 && !positions.includes(at) && schema.features.every(({ kind }) => kind === 'text');
      return (named ? readingNames(input, at, FILE_COLUMN) : input).load(selection, rules);
    },
  };
}

/** A model's columns, with its text columns renamed as the user names them in the new data, to recognise that data's header. */
export function lookedFor(expected: Expectation, text: TextChoice | undefined): Expectation {
  const names = [...(text?.columns ?? [])];
  const columns = expected.layout.columns.map((column) =>
    column.role === 'feature' ? { ...column, name: names.shift() ?? column.name } : column,
  );
  return { ...expected, layout: { ...expected.layout, columns } };
}

/**
 * Gives new data the model's column names. This applies to the text columns in `columns`, to the text and label of documents, and
 * to an input that has no header and no other columns.
 */
export function namedFor({ layout, name }: Expectation, input: Input, { columns, flag }: TextChoice): Input {
  const [features, [label]] = (['feature', 'label'] as const).map((role) =>
    layout.columns.filter((column) => column.role === role).map((column) => column.name),
  );
  const inputNames = input.columns.map((field) => field.name);
  const bare = !input.named && inputNames.length - Number(input.labels === 'apart') === features.length;
  const documents = input.detected.format === 'text' && features.length === 1;
  const sources = columns ?? (documents ? ['text'] : bare ? inputNames.slice(0, features.length) : undefined);
  if (!sources || !layout.named) return input;
  if (sources.length !== features.length)
    throw new OptionError(
      [flag],
      `${name} takes ${counted(features.length, 'column')} of text; name as many in ${flagOf(flag)}.`,
    );
  const names = new Map(sources.map((source, i) => [positionOf(input, source, flag), features[i]]));
  if (documents && label !== undefined) names.set(inputNames.indexOf('label'), label);
  const taken = new Set(names.values());
  const renamed = input.columns.map((field, at) => ({
    ...field,
    name: names.get(at) ?? (taken.has(field.name) ? `${field.name}.1` : field.name),
  }));
  return { ...input, named: true, columns: renamed };
}
