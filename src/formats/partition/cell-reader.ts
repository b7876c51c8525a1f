/** Turns the cells of one column of one partition into stored values. Every format comes through here. */

import { identityOf } from '../../core/data/categories.ts';
import type { Column } from '../../core/data/column.ts';
import type { Field } from '../../core/data/schema.ts';
import { MAX_CATEGORIES, MAX_CLASSES } from '../../core/data/table.ts';
import { MAX_MAGNITUDE } from '../../core/math/numbers.ts';
import { grouped, listed, namesFlag, quoted } from '../../core/text/wording.ts';
import { isGap, isInfinite, isProse, looksNumeric, type NumberStyle, numberIn, PLAIN_NUMBERS } from '../cells.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import type { InputField } from '../input.ts';
import type { Rules } from '../options.ts';

export type Doubts = Readonly<Record<'rounded' | 'misjudged', readonly string[]>>;

/** Fewer numbers than this among a column's categories say nothing about it. */
const MIN_NUMBERS = 10;

/** Each method returns a number, a category's code or NaN for a gap, or throws a `RecordFault`. */
export class CellReader {
  readonly field: InputField;
  /** Whether a whole number had more digits than float64 keeps. */
  rounded = false;
  /** Whether a column that the sample showed as nominal has turned out to be mostly numbers. */
  misjudged = false;

  readonly #isLabel: boolean;
  readonly #rules: Rules;
  readonly #others: readonly CellReader[];
  readonly #codes: Map<string, number> | undefined;
  #declared: Set<string> | undefined;

  /** `others` are the readers of the same partition, so that one error can name every column like this one. */
  constructor(field: Field, isLabel: boolean, rules: Rules, others: readonly CellReader[]) {
    this.field = field;
    this.#isLabel = isLabel;
    this.#rules = rules;
    this.#others = others;
    this.#codes = field.kind === 'numeric' || field.kind === 'vector' ? undefined : new Map();
  }

  /** `literal` means that the format marks the text as a value, even if it looks like a missing one. */
  text(text: string, style: NumberStyle, literal = false): number {
    const { gaps } = this.#rules;
    // A name is kept as it is, and is never a gap for which its row would be dropped.
    if (this.field.namesRows && this.#codes) return this.#codes.get(text) ?? this.#newCategory(this.#codes, text);
    if (text === '' || (gaps ? gaps.includes(text) : isGap(text) && !this.#isValue(text, literal))) return this.gap();
    if (!this.#codes) return this.#parse(text, style);
    return this.#codes.get(text) ?? this.#newCategory(this.#codes, text);
  }

  number(value: number): number {
    if (Number.isNaN(value)) return this.gap();
    const plain = !this.#codes && !this.#rules.gaps && Math.abs(value) <= MAX_MAGNITUDE;
    return plain ? value : this.text(String(value), PLAIN_NUMBERS);
  }

  gap(): number {
    if (this.field.namesRows) return this.text('', PLAIN_NUMBERS);
    if (this.#rules.missing !== 'error' || this.#isLabel || this.field.output) return Number.NaN;
    throw new FatalFault(`has no value in column ${quoted(this.field.name)}; add one, or pass --missing fill or drop`);
  }

  /** Adds any categories to the column of the values that this reader gave, and starts afresh. */
  finish(column: Column): Column {
    const categories = this.#codes && [...this.#codes.keys()];
    this.#codes?.clear();
    if (categories && this.field.guessed && !this.#isLabel) {
      const numbers = categories.slice(0, MAX_CATEGORIES).filter(looksNumeric).length;
      this.misjudged ||= numbers > Math.max(MIN_NUMBERS, Math.min(categories.length, MAX_CATEGORIES) / 2);
    }
    return categories ? { ...column, categories } : column;
  }

  #isValue(text: string, literal: boolean): boolean {
    return this.#codes !== undefined && (this.field.categories?.includes(text) ?? literal);
  }

  #holds(text: string): string {
    return `has ${quoted(text)} in column ${quoted(this.field.name)}`;
  }

  #parse(text: string, style: NumberStyle): number {
    const value = numberIn(text, style);
    if (Math.abs(value) <= MAX_MAGNITUDE) {
      const large = Math.abs(value) > Number.MAX_SAFE_INTEGER && /^[-+]?\d+$/.test(text);
      this.rounded ||= large && BigInt(text) !== BigInt(value) && text !== String(value);
      return this.#rules.gaps?.includes(String(value)) ? this.gap() : value;
    }
    const refuse = (problem: string): RecordFault => new RecordFault(`${this.#holds(text)}, which is ${problem}`);
    if (isInfinite(text)) throw refuse('infinite; replace it with a finite number or leave the cell empty');
    if (!Number.isNaN(value))
      throw refuse(`beyond the limit of ±${MAX_MAGNITUDE}; rescale the column or leave the cell empty`);
    if (this.field.kind === 'vector') throw refuse('not a number; correct it');
    if (looksNumeric(text))
      throw refuse(
        `not a number with a decimal ${style.decimal}; write plain digits, check --decimal and --thousands, or --ignore the column`,
      );
    const otherwise = this.#isLabel ? 'choose a numeric --label' : 'name the column in --categorical or --ignore';
    throw refuse(`not a number; correct it, list it in --gaps, or ${otherwise}`);
  }

  #newCategory(codes: Map<string, number>, text: string): number {
    const { categories, kind } = this.field;
    this.#declared ??= categories && new Set(categories.map(identityOf));
    if (categories && !this.#declared?.has(identityOf(text)))
      throw new RecordFault(
        `${this.#holds(text)}, where the header declares ${listed(categories)}; correct the value or the header`,
      );
    if (!this.#rules.whole && kind === 'nominal' && codes.size === (this.#isLabel ? MAX_CLASSES : MAX_CATEGORIES))
      throw new FatalFault(
        `${this.#holds(text)}, which takes it past the limit of ${grouped(codes.size)} distinct values; ${this.#remedy()}`,
      );
    codes.set(text, codes.size);
    return codes.size - 1;
  }

  #remedy(): string {
    if (this.#isLabel)
      return 'choose another --label or, to predict numbers, use linreg or pass --task regress to knn or forest';
    const alike = this.#others.filter((other) => !other.#isLabel && (other.#codes?.size ?? 0) > 0.9 * MAX_CATEGORIES);
    const names = alike.map(({ field }) => field.name);
    if ([...(this.#codes?.keys() ?? [])].filter((text) => isProse(text)).length > MAX_CATEGORIES / 2)
      return `for kmeans, bayes or knn to read it as text, pass ${namesFlag('--text', [this.field.name])}; or leave it out with ${namesFlag('--ignore', names)}`;
    return `leave identifiers and dates out with ${namesFlag('--ignore', names)}`;
  }
}

/** A reader for each feature and then, if there is one, for the label. */
export function cellReaders(features: readonly Field[], label: Field | undefined, rules: Rules): CellReader[] {
  const readers: CellReader[] = [];
  for (const field of features) readers.push(new CellReader(field, false, rules, readers));
  if (label) readers.push(new CellReader(label, true, rules, readers));
  return readers;
}

/** The names of the columns that the user should hear about. */
export function columnDoubts(readers: readonly CellReader[]): Doubts {
  const names = (some: readonly CellReader[]): string[] => some.map(({ field }) => field.name);
  return {
    rounded: names(readers.filter(({ rounded }) => rounded)),
    misjudged: names(readers.filter(({ misjudged }) => misjudged)),
  };
}
