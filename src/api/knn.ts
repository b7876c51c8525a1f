import type * as z from 'zod';
import type { ClassificationMetrics, Metrics, RegressionMetrics } from '../algorithms/evaluate/metrics.ts';
import { type KnnSummary, knnAlgorithm } from '../algorithms/knn/index.ts';
import type { knnParams } from '../algorithms/knn/params.ts';
import { type JobOptions, runJob } from '../driver/job.ts';
import type { Result } from '../driver/result.ts';
import type { ArrayData, Cell } from '../formats/arrays.ts';
import { unguarded } from '../formats/csv/guard.ts';
import { Cursor } from '../formats/lines/cursor.ts';
import type { Data } from '../formats/load.ts';

/** The flags of `mayfly knn`, in camel case. */
export type KnnOptions = JobOptions & z.input<typeof knnParams>;

export interface Prediction<Label> {
  /** From 0, in the order of the test set or, without one, of the data. */
  readonly row: number;
  readonly predicted: Label;
  readonly actual: Label | undefined;
}

export interface Neighbor {
  readonly row: number;
  /** 1 is the nearest. */
  readonly rank: number;
  /** A row of the training data. */
  readonly neighbor: number;
  readonly distance: number;
}

/** result.json. `metrics` is empty where no test row has a label. */
export type KnnResult<Measures = Metrics> = Result<Partial<Measures>, KnnSummary>;

/** What a call without `out` returns beside the result, since it writes no files. */
export interface KnnRows<Label> {
  readonly predictions: readonly Prediction<Label>[];
  /** Empty unless `neighbors` is set. */
  readonly neighbors: readonly Neighbor[];
}

function rowsOf<Row>(csv: Uint8Array | undefined, toRow: (cells: readonly string[]) => Row): Row[] {
  const rows: Row[] = [];
  if (!csv) return rows;
  const cursor = new Cursor(csv, { format: 'csv', delimiter: ',', encoding: 'utf-8' });
  for (cursor.nextLine(); cursor.findRecord(csv.length); cursor.nextLine())
    rows.push(toRow(cursor.rest().map(unguarded)));
  return rows;
}

/** Classes travel as text. Those that were given in arrays come back as the values that they were. */
function labelReader(data: Data, { test, task }: KnnOptions): (text: string) => Cell {
  if (task === 'regress') return Number;
  const given = new Map<string, Cell>();
  for (const input of [test, data]) {
    for (const label of new Set(Array.from(typeof input === 'object' ? (input.labels ?? []) : [])))
      given.set(String(label).trim(), label);
  }
  return (text) => given.get(text) ?? text;
}

type Regress = { readonly task: 'regress' };
type Classify = { readonly task?: 'classify' | undefined };
type Written = { readonly out: string };
type Returned = { readonly out?: undefined };

/**
 * Exact k-nearest neighbours on files, on disk or in S3, or on arrays. With `out` the rows are written to
 * that folder, whatever their number; without it they are returned. Failures are `MayflyError`s.
 *
 * @example
 * const { metrics } = await knn('train.csv', { test: 'test.csv', k: 3 });
 */
export function knn(data: Data, options: KnnOptions & Regress & Written): Promise<KnnResult<RegressionMetrics>>;
export function knn(data: Data, options: KnnOptions & Classify & Written): Promise<KnnResult<ClassificationMetrics>>;
export function knn(
  data: Data,
  options: KnnOptions & Regress & Returned,
): Promise<KnnResult<RegressionMetrics> & KnnRows<number>>;
export function knn<Label extends Cell = string>(
  data: string | ArrayData<Label>,
  options?: KnnOptions & Classify & Returned,
): Promise<KnnResult<ClassificationMetrics> & KnnRows<NonNullable<Label>>>;
export function knn(data: Data, options: KnnOptions): Promise<KnnResult & Partial<KnnRows<Cell>>>;
export async function knn(data: Data, options: KnnOptions = {}): Promise<KnnResult & Partial<KnnRows<Cell>>> {
  const { result, files } = await runJob(knnAlgorithm, data, options);
  if (options.out !== undefined) return result;
  const label = labelReader(data, options);
  return {
    ...result,
    predictions: rowsOf(files.get('predictions.csv'), ([row, predicted, actual]) => ({
      row: Number(row),
      predicted: label(predicted),
      actual: actual === '' ? undefined : label(actual),
    })),
    neighbors: rowsOf(files.get('neighbors.csv'), (cells) => {
      const [row, rank, neighbor, distance] = cells.map(Number);
      return { row, rank, neighbor, distance };
    }),
  };
}
