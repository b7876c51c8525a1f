import { lookupIn, orderCategories } from '../core/data/categories.ts';
import type { Field } from '../core/data/schema.ts';
import { type ColumnCensus, MAX_CATEGORIES, usedRows } from '../core/data/table.ts';
import { sizeOf } from '../core/data/vector.ts';
import { sum } from '../core/math/numbers.ts';
import { listed, namesFlag } from '../core/text/wording.ts';
import type { Account } from '../driver/engine/session.ts';
import { checkDataOptions, type DataJobOptions, withData } from '../driver/jobs/data-job.ts';
import { RESULT_FORMAT_VERSION } from '../driver/result.ts';
import type { Resumption } from '../driver/runs/lease.ts';
import type { Detected } from '../formats/input.ts';
import type { Data } from '../formats/load.ts';
import { takeCensus } from '../formats/partition/census.ts';

/** The flags of `mayfly inspect`, in camel case. */
export type InspectOptions = DataJobOptions;

export interface ColumnReport {
  readonly name: string;
  readonly kind: Field['kind'];
  readonly role: 'feature' | 'label';
  readonly gaps: number;
  /** Of a numeric column, or of a vector's values that are not zero. */
  readonly min?: number;
  readonly max?: number;
  /** Of a nominal column: how many categories it has, unless they are over 2,000 or long texts, and the most common. */
  readonly distinct?: number | undefined;
  readonly examples?: readonly string[];
  /** Of a vector: its length, and its values that are not zero in all rows. */
  readonly size?: number;
  readonly nonzeros?: number;
}

export interface Inspection extends Detected, Account {
  readonly formatVersion: number;
  readonly name: string;
  /** A vector counts as a feature for each of its elements. */
  readonly data: { readonly rows: number; readonly features: number; readonly label: string | undefined };
  readonly columns: readonly ColumnReport[];
  /** The rows of each class, unless the label has so many values that it is likely a measurement. */
  readonly classes: readonly { readonly label: string; readonly rows: number }[] | undefined;
}

const EXAMPLES = 5;
/** A numeric label with more values than this is shown by its range alone. */
const MAX_NUMERIC_CLASSES = 100;

function reportOn(field: Field, { gaps, count, least, most, values, overflow }: ColumnCensus): ColumnReport {
  const { name, kind } = field;
  const common = { name, kind, role: field.output ? 'label' : 'feature', gaps } as const;
  const range = count > 0 && { min: least, max: most };
  if (kind === 'numeric') return { ...common, ...range };
  if (kind === 'vector') return { ...common, ...range, size: sizeOf(field), nonzeros: count };
  if (kind !== 'nominal') return common;
  // Past the limit the counts are of the first rows alone, and would depend on how the work was divided.
  const ranked = overflow ? values : values.toSorted((a, b) => b[1] - a[1]);
  return {
    ...common,
    distinct: overflow ? undefined : values.length,
    examples: ranked.slice(0, EXAMPLES).map(([text]) => text),
  };
}

function classesOf({ kind, categories = [] }: Field, { values, overflow }: ColumnCensus): Inspection['classes'] {
  if (overflow || (kind === 'numeric' && values.length > MAX_NUMERIC_CLASSES)) return undefined;
  const labels = orderCategories(
    categories,
    values.map(([text]) => text),
  );
  const classOf = lookupIn(labels);
  const rows = labels.map(() => 0);
  for (const [text, count] of values) rows[classOf(text)] += count;
  return labels.map((label, i) => ({ label, rows: rows[i] }));
}

/**
 * Reads all of the data, and reports what was detected: format, columns, types, gaps and class balance.
 *
 * @example
 * const { data, columns } = await inspect('train.csv.gz');
 */
export function inspect(data: Data, options: InspectOptions = {}): Promise<Inspection> {
  return runInspection(data, options);
}

export async function runInspection(data: Data, options: InspectOptions, resumed?: Resumption): Promise<Inspection> {
  checkDataOptions(options);
  return withData({ command: 'inspect', data, resumed }, options, async ({ run, input, table, account }) => {
    const fields = table.schema.features;
    const census = await takeCensus(run, table);
    const columns = fields.map((field, i) => reportOn(field, census[i]));
    const labels = [...fields.keys()].filter((i) => fields[i].output);
    const label = labels.length === 1 ? labels[0] : undefined;
    const rows = usedRows(table);

    const many = columns
      .filter(
        ({ kind, role, distinct = Number.POSITIVE_INFINITY }) =>
          kind === 'nominal' && role === 'feature' && distinct > MAX_CATEGORIES,
      )
      .map(({ name }) => name);
    if (many.length > 0)
      run.note(
        `Warning: the values of ${listed(many)} are too many or too long for categories; give a run ${namesFlag('--ignore', many)}.`,
      );
    return {
      formatVersion: RESULT_FORMAT_VERSION,
      name: table.name,
      ...input.detected,
      data: {
        rows,
        features: sum(fields.filter(({ output }) => !output).map(sizeOf)),
        label: label === undefined ? undefined : fields[label].name,
      },
      columns,
      classes: label === undefined ? undefined : classesOf(fields[label], census[label]),
      ...(await account()),
    };
  });
}
