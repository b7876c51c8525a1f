/** Chooses the features and the label among an input's columns. */

import { blaming, inputError, OptionError } from '../../core/errors.ts';
import type { LabelNeed } from '../../core/jobs/job.ts';
import { listed, quoted } from '../../core/text/wording.ts';
import type { Columns, InputField, Selection } from '../input.ts';
import type { ReadOptions } from '../options.ts';

/** The positions of the columns that hold data. */
export function dataPositions(input: Columns): number[] {
  return [...input.columns.keys()].slice(input.indexColumns ?? 0).filter((at) => input.columns[at].name !== input.id);
}

/** The columns that the options name, and the input's own roles, as positions. */
class Choices {
  readonly chosen: Set<number> | undefined;
  readonly ignored: Set<number>;
  readonly #input: Columns;
  readonly #positions: Map<string, number>;
  readonly #categorical: Set<number>;
  readonly #numeric: Set<number>;
  readonly #wanted: Set<number> | undefined;

  constructor(input: Columns, options: ReadOptions) {
    this.#input = input;
    this.#positions = new Map(input.columns.map(({ name }, at) => [name, at]));
    const named = (option: 'features' | 'ignore' | 'categorical' | 'numeric'): Set<number> =>
      blaming([option], () => this.find(options[option], `--${option}`));
    this.chosen = options.features && named('features');
    this.ignored = named('ignore');
    this.#categorical = named('categorical');
    this.#numeric = named('numeric');
    this.#wanted = this.chosen ?? (input.inputs && this.find(input.inputs, '@inputs'));
    const both = options.numeric?.find((name) => options.categorical?.includes(name));
    if (both !== undefined) throw inputError(`--numeric and --categorical both name ${quoted(both)}; choose one.`);
  }

  find(names: readonly string[] | undefined, flag: string): Set<number> {
    return new Set(
      names?.map((name, i) => {
        const position = this.#positions.get(name);
        if (position !== undefined) return position;
        throw new OptionError([i], notAColumn(flag, name, this.#input.name, [...this.#positions.keys()]));
      }),
    );
  }

  /** The column that `--label` names, else the declared outputs, else `last`. */
  labels(labelOption: string | undefined, last: number | undefined): number[] {
    const input = this.#input;
    if (labelOption === undefined) {
      if (input.outputs?.length) return [...this.find(input.outputs, '@outputs')];
      return input.labels === 'none' || last === undefined || input.columns[last].kind === 'vector' ? [] : [last];
    }
    const ends = new Map([
      ['first', dataPositions(input)[0]],
      ['last', dataPositions(input).at(-1)],
    ]);
    const label =
      this.#positions.get(labelOption) ??
      ends.get(labelOption) ??
      [...blaming(['label'], () => this.find([labelOption], '--label'))][0];
    if (input.columns[label].kind === 'vector')
      throw inputError(
        `Column ${quoted(input.columns[label].name)} of ${input.name} holds vectors; choose another --label.`,
      );
    return [label];
  }

  isFeature(at: number): boolean {
    return !this.ignored.has(at) && (this.#wanted?.has(at) ?? true);
  }

  field(at: number): InputField {
    const field = this.#input.columns[at];
    if (this.#categorical.has(at)) return { name: field.name, kind: 'nominal', categories: field.categories };
    if (!this.#numeric.has(at) || field.kind === 'numeric' || field.kind === 'vector') return field;
    return { name: field.name, kind: 'numeric', categories: field.categories };
  }

  refuseIfNamed(label: number, flags: readonly ('--features' | '--ignore')[]): void {
    const flag = flags.find((each) => (each === '--ignore' ? this.ignored : this.chosen)?.has(label));
    if (!flag) return;
    const { name, columns } = this.#input;
    throw new OptionError(
      [flag.slice(2)],
      `${flag} names ${quoted(columns[label].name)}, which is the label of ${name}; leave it out, or choose another --label.`,
    );
  }
}

/** A label that is only declared becomes a feature if `--features` names it. */
function selectUnlabelled(input: Columns, options: ReadOptions): Selection {
  const choices = new Choices(input, options);
  const labels = choices.labels(options.label, input.labels === 'apart' ? input.columns.length - 1 : undefined);
  if (options.label !== undefined) choices.refuseIfNamed(labels[0], ['--features']);
  const aside = labels.filter((at) => !choices.chosen?.has(at));
  const positions = dataPositions(input).filter((at) => !aside.includes(at) && choices.isFeature(at));
  if (positions.length === 0)
    throw inputError(`No feature column of ${input.name} is left; check --features, --ignore and --label.`);
  return {
    schema: { features: positions.map((at) => choices.field(at)), label: undefined },
    positions,
    aside: aside[0],
  };
}

/** Also reads the label that would otherwise be set aside, unless it is one of several or `--ignore` names it. */
function selectWithAnyLabel(input: Columns, options: ReadOptions): Selection {
  const { aside, schema, positions } = selectUnlabelled(input, options);
  const choices = new Choices(input, options);
  const several = options.label === undefined && (input.outputs?.length ?? 0) > 1;
  if (aside === undefined || several || choices.ignored.has(aside)) return { aside, schema, positions };
  const { sparse, ...field } = choices.field(aside);
  const label = { ...field, kind: field.kind === 'numeric' ? field.kind : ('nominal' as const) };
  return { schema: { ...schema, label }, positions: [...positions, aside] };
}

/** The columns for an algorithm. */
export function selectColumns(input: Columns, options: ReadOptions, labelKind: LabelNeed): Selection {
  if (labelKind === 'none') return selectUnlabelled(input, options);
  if (labelKind === 'optional') return selectWithAnyLabel(input, options);
  const choices = new Choices(input, options);
  const labels = choices.labels(options.label, dataPositions(input).at(-1));
  const names = labels.map((at) => input.columns[at].name);
  if (labels.length === 0) {
    const remedy = input.inMemory
      ? 'add `labels`, or name a column as `label`'
      : 'add some, or name a column with --label';
    throw inputError(`${input.name} has no labels; ${remedy}.`);
  }
  if (labels.length > 1)
    throw inputError(`${input.name} declares the outputs ${listed(names)}; choose one with --label.`);
  const [label] = labels;
  choices.refuseIfNamed(label, ['--features', '--ignore']);
  const features = dataPositions(input).filter((at) => at !== label && choices.isFeature(at));
  if (features.length === 0) {
    const remedy = input.columns.length === 1 ? 'add some, or pass --delimiter' : 'check --features and --ignore';
    throw inputError(`${input.name} has no feature columns beside the label ${quoted(names[0])}; ${remedy}.`);
  }
  const { sparse, ...labelField } = input.columns[label];
  return {
    schema: { features: features.map((at) => choices.field(at)), label: { ...labelField, kind: labelKind } },
    positions: [...features, label],
  };
}

/** The columns as they are, in their order, to inspect or convert. Any labels are among them, marked as outputs. */
export function selectWhole(input: Columns, options: ReadOptions): Selection {
  const choices = new Choices(input, options);
  const present = dataPositions(input).filter((at) => !choices.ignored.has(at));
  const labels = choices.labels(options.label, present.length > 1 ? present.at(-1) : undefined);
  if (options.label !== undefined) choices.refuseIfNamed(labels[0], ['--ignore']);
  const outputs = new Set(labels);
  const positions = present.filter((at) => outputs.has(at) || choices.isFeature(at));
  if (positions.length === 0) throw inputError(`No column of ${input.name} is left; check --features and --ignore.`);
  const features = positions.map((at) =>
    outputs.has(at) ? { ...choices.field(at), output: true } : choices.field(at),
  );
  return { schema: { features, label: undefined }, positions };
}

export function notAColumn(flag: string, name: string, input: string, known: readonly string[]): string {
  return `${flag} names ${quoted(name)}, which is not a column of ${input}; choose among ${listed(known, 12)}.`;
}
