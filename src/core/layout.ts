/** The columns that a model was fitted on, by which those of new data are found. It is part of model.json. */
import type { Field } from './table.ts';

export interface LayoutColumn extends Pick<Field, 'name' | 'kind' | 'size' | 'origin'> {
  readonly role: 'feature' | 'label' | 'unused';
}

export interface Layout {
  /** Without any that only numbered the rows. */
  readonly columns: readonly LayoutColumn[];
  /** Whether the columns had names of their own. If not, those of new data are matched by position. */
  readonly named: boolean;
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
