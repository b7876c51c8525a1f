/** The names and types of a table's columns. */

export interface Field {
  readonly name: string;
  /** Text and dates are stored like categories. A vector is many numeric columns, stored without their zeros. */
  readonly kind: 'numeric' | 'nominal' | 'text' | 'date' | 'vector';
  /** What an ARFF or KEEL header declares. A date's format is a Java pattern. */
  readonly categories?: readonly string[] | undefined;
  readonly bounds?: readonly [least: number, most: number] | undefined;
  readonly dateFormat?: string | undefined;
  /** Of a vector: its length, once it has been read, and the names of its elements, if they have any. */
  readonly size?: number | undefined;
  readonly names?: readonly string[] | undefined;
  /** Of a LIBSVM vector alone: the stored index of its first element, 0 or 1. */
  readonly origin?: number | undefined;
  /** Marks the label in a table that is read whole, where it keeps its place among the features. */
  readonly output?: boolean | undefined;
  /** Marks text that only says which row this is, and is no feature. It is read as the last of them. */
  readonly namesRows?: boolean | undefined;
}

export interface Schema {
  readonly features: readonly Field[];
  readonly label: Field | undefined;
}

export function fieldsOf({ features, label }: Schema): readonly Field[] {
  return label ? [...features, label] : features;
}

export interface LayoutColumn extends Pick<Field, 'name' | 'kind' | 'size' | 'origin'> {
  readonly role: 'feature' | 'label' | 'unused';
}

/** The columns that a model was fitted on, by which those of new data are found. It is part of model.json. */
export interface Layout {
  /** Without any that only numbered the rows. */
  readonly columns: readonly LayoutColumn[];
  /** Whether the columns had names of their own. If not, those of new data are matched by position. */
  readonly named: boolean;
  /** The column that gave the rows their ids, which does so for new data too. */
  readonly id?: string | undefined;
  /** Of LIBSVM data whose features were chosen one by one: the index of the first. */
  readonly origin?: number | undefined;
  /** How the text was written, which settles doubts about a short file. */
  readonly delimiter?: string | undefined;
  readonly style?:
    | {
        readonly decimal: 'point' | 'comma';
        readonly thousands?: 'point' | 'comma' | 'space' | 'apostrophe' | undefined;
      }
    | undefined;
  /** The options on gaps, which hold for new data unless others are given. */
  readonly missing: 'fill' | 'drop' | 'error';
  readonly gaps?: readonly string[] | undefined;
}

/** What new data must be like. */
export interface Expectation {
  /** The model, for messages. */
  readonly name: string;
  readonly layout: Layout;
  /** The categories and classes that it knows, which tell a row from a header. */
  readonly words: readonly string[];
}
