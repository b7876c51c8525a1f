/** What preparation refuses, and what it tells the user that it did to their data. */

import { featureLookupIn } from '../../core/data/categories.ts';
import type { Field } from '../../core/data/schema.ts';
import { type Table, usedRows } from '../../core/data/table.ts';
import { sizeOf } from '../../core/data/vector.ts';
import type { Resources, Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import type { Inputs } from '../../core/jobs/job.ts';
import { MAX_MAGNITUDE, sum } from '../../core/math/numbers.ts';
import { counted, listed, megabytes, namesFlag, quoted } from '../../core/text/wording.ts';
import { isProse } from '../../formats/cells.ts';
import { type Encoder, scaled } from '../encoding/encoder.ts';
import type { GroupProfile } from '../encoding/profile.ts';
import type { EncodingParams, Evaluation } from '../params.ts';
import { heldOut } from './strata.ts';

const labelledRows = (table: Table): number => sum(table.parts.flatMap((part) => part.labelCounts));

/** Measured: what a feature's profile and encoder take for each fold, with their copies on the way to the driver. */
const BYTES_PER_FEATURE_AND_FOLD = 1500;

/** Past this length, a vector that needs no scaling or filling is profiled and encoded as one column. */
export const WIDE_VECTOR = 2048;

export function checkFeatures(
  { name, schema }: Pick<Table, 'name' | 'schema'>,
  evaluation: Evaluation,
  { taskBytes }: Resources,
  isWhole: (field: Field, feature: number) => boolean,
): void {
  checkKinds({ name, schema });
  if (sum(schema.features.map(sizeOf)) === 0)
    throw inputError(`${name} has labels but no features; check that it is the right file.`);
  const count = sum(schema.features.map((field, feature) => (isWhole(field, feature) ? 1 : sizeOf(field))));
  // A dense file is as large as it is wide, but a few sparse rows can stand for any number of columns.
  const needed = count * BYTES_PER_FEATURE_AND_FOLD * (evaluation.kind === 'folds' ? evaluation.folds : 2);
  if (count > schema.features.length && needed > taskBytes) {
    throw inputError(
      `Preparing the ${counted(count, 'feature')} of ${name} needs ${megabytes(needed)}, and a task has room for ${megabytes(taskBytes)}; ` +
        'raise --memory, or use fewer features or folds.',
    );
  }
}

export function checkKinds({ name, schema }: Pick<Table, 'name' | 'schema'>): void {
  const wordy = schema.features.filter(({ kind }) => kind === 'text' || kind === 'date').map((field) => field.name);
  if (wordy.length > 0) {
    const remedy =
      wordy.length === schema.features.length
        ? 'turn it into numeric columns first, as the pipeline steps text and tfidf do for text'
        : `pass ${namesFlag('--ignore', wordy)}, or --categorical if the values are categories, or --text to kmeans, bayes or knn`;
    throw inputError(`${name} has text or dates in ${listed(wordy)}, which cannot serve as features; ${remedy}.`);
  }
}

export function checkRowsLeft(table: Table | undefined): void {
  if (table && usedRows(table) === 0)
    throw inputError(`Every row of ${table.name} has a gap, so --missing drop leaves none; pass --missing fill.`);
}

export function checkRowCounts({ data, test }: Pick<Inputs, 'data' | 'test'>, evaluation: Evaluation): void {
  checkRowsLeft(data);
  checkRowsLeft(test);
  const rows = labelledRows(data);
  if (rows === 0)
    throw inputError(
      `${data.name} has 0 labelled rows in column ${quoted(data.schema.label?.name ?? '')}; choose another --label.`,
    );
  checkDivisible(data.name, rows, evaluation);
}

export function checkDivisible(name: string, rows: number, evaluation: Evaluation): void {
  const have = `${name} has ${counted(rows, 'labelled row')}`;
  if (evaluation.kind === 'folds' && evaluation.folds > rows - heldOut(rows, evaluation.aside ?? 0)) {
    throw inputError(`${have}, too few for ${evaluation.folds} folds; lower --folds, or give a --test set.`);
  }
  if (evaluation.kind === 'holdout' && heldOut(rows, evaluation.share) % rows === 0) {
    throw inputError(`${have}, so --holdout ${evaluation.share} leaves one side empty; choose a share nearer 0.5.`);
  }
}

export function checkDeclaredRanges({ name, schema }: Pick<Table, 'name' | 'schema'>, { scale }: EncodingParams): void {
  const bare = scale === 'declared' && schema.features.find(({ kind, bounds }) => kind !== 'nominal' && !bounds);
  if (bare)
    throw inputError(
      `${name} declares no range for ${quoted(bare.name)}; add a KEEL --header, or choose another --scale.`,
    );
}

/** Test values are not clamped, so a tiny training range could scale one until its square overflows. */
export function checkScaledSize(fields: readonly Field[], { columns }: Encoder, all: GroupProfile): void {
  for (const [i, column] of columns.entries()) {
    const { least, most } = all.columns[i];
    if (column.kind !== 'numeric' || least > most) continue;
    if (Math.max(-scaled(least, column.scaler), scaled(most, column.scaler)) > MAX_MAGNITUDE) {
      throw inputError(
        `Scaling takes column ${quoted(fields[i].name)} beyond ±${MAX_MAGNITUDE}; pass --scale none, or --ignore it.`,
      );
    }
  }
}

export function noteGaps(run: Run, table: Table, role: 'data' | 'test', scored = true): void {
  const filled = sum(table.parts.flatMap((part) => part.gaps.map(([, cells]) => cells)));
  const unlabelled = usedRows(table) - labelledRows(table);
  if (filled > 0) run.note(`Filled ${counted(filled, 'gap')} in ${table.name} with the training mean or mode.`);
  if (unlabelled === 0 || !scored) return;
  const rows = `${counted(unlabelled, 'row')} of ${table.name} without a label`;
  if (role === 'data') run.note(`Left out ${rows}.`);
  else if (table.schema.label) run.note(`Predicted, but did not score, ${rows}.`);
  else run.note(`${table.name} has no label column, so its rows are predicted but not scored.`);
}

export function noteNominalColumns(run: Run, fields: readonly Field[], all: GroupProfile): void {
  const detected = [...fields.keys()].filter((i) => fields[i].kind === 'nominal' && !fields[i].categories);
  const names = (columns: readonly number[]): string => listed(columns.map((i) => fields[i].name));
  if (detected.length > 0) run.note(`Read as categories: ${names(detected)}.`);
  const prose = detected.filter(
    (i) => 2 * all.columns[i].categories.filter(([text]) => isProse(text)).length > all.rows,
  );
  if (prose.length > 0)
    run.note(
      `Warning: ${names(prose)} looks like text; for kmeans, bayes or knn to read its words, pass ${namesFlag(
        '--text',
        prose.map((i) => fields[i].name),
      )}.`,
    );
  const identifiers = detected.filter(
    (i) => !prose.includes(i) && all.columns[i].categories.length > Math.max(10, all.rows / 2),
  );
  if (identifiers.length > 0) {
    run.note(
      `Warning: most rows have their own value of ${names(identifiers)}; leave identifiers and dates out with ${namesFlag(
        '--ignore',
        identifiers.map((i) => fields[i].name),
      )}.`,
    );
  }
}

export function noteUnseenCategories(
  run: Run,
  fields: readonly Field[],
  { columns }: Encoder,
  test: GroupProfile,
): void {
  for (const [i, column] of columns.entries()) {
    if (!('categories' in column)) continue;
    const positionOf = featureLookupIn(column.categories);
    const unseen = test.columns[i].categories
      .map(([category]) => category)
      .filter((category) => positionOf(category) < 0);
    if (unseen.length > 0)
      run.note(`The test rows have values of ${quoted(fields[i].name)} that training lacks: ${listed(unseen)}.`);
  }
}
