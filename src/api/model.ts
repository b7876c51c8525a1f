import type { Batch } from '../core/data/batch.ts';
import { inputError } from '../core/errors.ts';
import { openModel, withRowsRead, writeModel } from '../driver/files/models.ts';
import { type Loaded, loadPlugins, type PluginOption } from '../driver/plugins/load.ts';
import { answererOf, transformed } from '../ml/apply/batch.ts';
import type { Answerer, Estimator } from '../ml/estimator.ts';
import { hasProbabilities, isModel } from '../ml/estimator.ts';
import { batchOf, type Row, type RowReader, rowReader } from '../ml/saved/one-row.ts';
import { linksOf, type OpenedModel, type SavedLink } from '../ml/saved/opened-model.ts';

const sources = new WeakMap<object, { readonly opened: OpenedModel; readonly loaded: Loaded }>();

/** A fitted model with its preprocessing. It answers for one row at a time, in this thread. */
export class Model<Label extends string | number = string | number> {
  /** The algorithm that made it, or `pipeline`. */
  readonly algorithm: string;
  /** What it predicts. Undefined if that is numbers, or if it only makes features. */
  readonly classes: readonly string[] | undefined;
  /** The names of the values that `transform` gives. Undefined if it has no feature step. */
  readonly outputs: readonly string[] | undefined;
  readonly #opened: OpenedModel;
  readonly #steps: readonly Estimator[];
  readonly #links: readonly SavedLink[];
  #reader: RowReader | undefined;
  #answerer: Answerer | undefined;

  constructor(opened: OpenedModel, loaded: Loaded) {
    this.#opened = opened;
    this.#steps = loaded.registry.steps;
    this.#links = linksOf(opened, this.#steps);
    this.algorithm = opened.algorithm;
    this.classes = opened.classes;
    this.outputs = this.#links.findLast(({ step }) => step.kind === 'transformer')?.saved.outputs;
    sources.set(this, { opened, loaded });
  }

  /** The columns that it takes, in order. */
  get features(): readonly string[] {
    return this.#rows.features;
  }

  /** A class as the training data spelled it, or a number. */
  predict(row: Row): Label {
    const [predicted] = this.#last.predict(this.#batchFor(row));
    return (this.classes?.[predicted] ?? predicted) as Label;
  }

  /** Each class's. */
  probabilities(row: Row): Record<string, number> {
    const { classes } = this;
    const last = this.#links[this.#links.length - 1].step;
    const values = classes && hasProbabilities(last) && this.#last.probabilities?.(this.#batchFor(row));
    if (!classes || !values) throw inputError(`${this.#opened.name} gives no probabilities of classes.`);
    return Object.fromEntries(classes.map((name, i) => [name, values[i]]));
  }

  /** The row after the last feature step, such as its principal components. */
  transform(row: Row): number[] {
    if (!this.outputs) throw inputError(`${this.#opened.name} has no feature step to transform a row; call predict.`);
    return [...this.#batchFor(row, true).values];
  }

  /** Writes it to a file or an `s3://` object. A large kNN model also writes its rows, to the same name with `.rows`. */
  save(path: string): Promise<void> {
    return writeModel(this.#opened, path);
  }

  get #rows(): RowReader {
    this.#reader ??= rowReader(this.#opened, this.#steps);
    return this.#reader;
  }

  get #last(): Answerer {
    const { step, saved } = this.#links[this.#links.length - 1];
    const { name, rows } = this.#opened;
    if (!isModel(step)) throw inputError(`${name} makes features and predicts nothing; call transform.`);
    this.#answerer ??= answererOf(
      step,
      saved,
      this.classes?.length,
      rows instanceof Uint8Array ? rows : new Uint8Array(0),
    );
    return this.#answerer;
  }

  /** The row as the last step takes it or, if it is `whole`, with its zeros. */
  #batchFor(row: Row, whole = false): Batch {
    const links = this.#links;
    let batch = this.#rows.encode(row, links[0].saved.size?.sparse === true);
    for (const [i, { step, saved }] of links.entries()) {
      if (step.kind !== 'transformer') continue;
      const next = links.at(i + 1);
      const sparse = next?.saved.size?.sparse === true && !(whole && isModel(next.step));
      batch = batchOf(transformed(step, saved.model, batch, saved.outputs?.length ?? 0), sparse);
    }
    return batch;
  }
}

/** What a `Model` was made of, for a run that applies it. */
export function sourceOf(model: unknown): { readonly opened: OpenedModel; readonly loaded: Loaded } | undefined {
  return typeof model === 'object' && model !== null ? sources.get(model) : undefined;
}

/**
 * Loads a model.json, or that of a run's folder, from disk or S3. No thread is started.
 *
 * @example
 * const model = await loadModel('results/model.json');
 * model.predict({ age: 39, workclass: 'Private', hours: null });
 */
export async function loadModel<Label extends string | number = string | number>(
  path: string,
  { plugin, ...others }: PluginOption = {},
): Promise<Model<Label>> {
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw inputError(`There is no option named ${unknown}; loadModel takes only plugin.`);
  const [model, loaded] = [await openModel(path), await loadPlugins(plugin)];
  const { path: _, ...opened } = await withRowsRead(model, loaded.registry.steps);
  return new Model(opened, loaded);
}
