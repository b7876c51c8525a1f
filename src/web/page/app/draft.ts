/** A study as the forms hold it, and the study that it stands for. */
import { parseDecimal } from '../../../core/math/numbers.ts';
import { stepWordOf } from '../../../study/definition/step-keys.ts';
import type { Field, Form, Setup } from '../../protocol.ts';

/** What each control holds, as text. Several choices have commas between them. */
export type Values = Readonly<Record<string, string>>;

export interface Chosen {
  /** A stable key within its list, as items are added and removed. */
  readonly key: number;
  /** A data set's path, or the name of an algorithm or a step. */
  readonly name: string;
  readonly values: Values;
}

/** A pipeline has steps or a file. */
export interface ChosenMethod extends Chosen {
  readonly steps?: readonly Chosen[];
  readonly file?: string;
}

export interface Draft {
  readonly data: readonly Chosen[];
  readonly methods: readonly ChosenMethod[];
  readonly execution: Values;
  readonly study: Values;
  readonly spark: Values;
}

export interface Editing {
  readonly setup: Setup;
  readonly draft: Draft;
  edit(changes: Partial<Draft>): void;
}

export const BLANK: Draft = { data: [], methods: [], execution: {}, study: { folds: '5' }, spark: {} };

export const TEST_FIELD: Field = {
  name: 'test',
  kind: 'text',
  description: 'the path of a test set (default: folds or a holdout)',
};

export function withAdded<Item extends Chosen>(list: readonly Item[], item: Omit<Item, 'key' | 'values'>): Item[] {
  return [...list, { ...item, key: 1 + Math.max(0, ...list.map(({ key }) => key)), values: {} } as Item];
}

function givenBy({ kind, negated }: Field, text: string): unknown {
  if (kind === 'switch') return !negated;
  if (kind === 'text') return text;
  // Text that is not a number is sent unchanged, so that the server reports it.
  const read = (item: string): unknown =>
    kind === 'choice' || !Number.isFinite(parseDecimal(item)) ? item : parseDecimal(item);
  const items = text
    .split(/[\s,]+/)
    .filter(Boolean)
    .map(read);
  return items.length === 1 ? items[0] : kind === 'numbers' ? [items] : items;
}

export function formOptions(
  form: Pick<Form, 'fields' | 'more'> | undefined,
  values: Values,
  prefix = '',
): Record<string, unknown> {
  const filled = [...(form?.fields ?? []), ...(form?.more ?? [])].filter(({ name }) => values[name]?.trim());
  return Object.fromEntries(filled.map((field) => [prefix + field.name, givenBy(field, values[field.name].trim())]));
}

export const formNamed = (forms: readonly Form[], name: string): Form | undefined =>
  forms.find((form) => form.name === name);

function methodEntry({ name, values, steps, file }: ChosenMethod, setup: Setup): object {
  if (file !== undefined) return { pipeline: { file } };
  if (!steps) return { [name]: formOptions(formNamed(setup.algorithms, name), values) };
  const names = steps.map((step) => step.name);
  const params = steps.map((step, at) =>
    formOptions(formNamed(setup.steps, step.name), step.values, `${stepWordOf(names, at)}.`),
  );
  return { pipeline: Object.assign({ steps: names }, ...params) };
}

export function defaultName({ data, methods }: Draft): string {
  const few = (names: readonly string[]): string =>
    names.length > 3 ? `${names.slice(0, 2).join(', ')} and ${names.length - 2} more` : names.join(', ');
  const [sets, own] = [data, methods].map((list) => few([...new Set(list.map(({ name }) => name))]));
  return sets && own ? `${own} on ${sets}` : 'Untitled study';
}

/** Undefined until there is something to run. */
export function draftStudy(draft: Draft, setup: Setup): object | undefined {
  if (draft.data.length === 0 || draft.methods.length === 0 || draft.methods.some(({ steps }) => steps?.length === 0))
    return undefined;
  const reading = { ...setup.reading, fields: [...setup.reading.fields, TEST_FIELD] };
  return {
    name: draft.study.name?.trim() || defaultName(draft),
    data: draft.data.map(({ name, values }) => ({ path: name, ...formOptions(reading, values) })),
    algorithms: draft.methods.map((method) => methodEntry(method, setup)),
    // As the form shows it, even where a stage is named.
    execution: { executor: 'local', ...formOptions(setup.execution, draft.execution) },
    spark: formOptions(setup.spark, draft.spark),
    ...formOptions(setup.study, draft.study),
  };
}

/** Folds and a holdout exclude each other, so giving one takes the other away. */
export function withOneWay(values: Values, before: Values): Values {
  if (values.holdout && !before.holdout) return { ...values, folds: '' };
  return values.folds && !before.folds ? { ...values, holdout: '' } : values;
}
