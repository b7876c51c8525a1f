/** From tables to splits: training and test rows, each with an encoder fitted on its own training side. */

import { lookupIn } from '../../core/data/categories.ts';
import { onlyGroup } from '../../core/data/groups.ts';
import type { Field } from '../../core/data/schema.ts';
import { type Part, soundRows, type Table } from '../../core/data/table.ts';
import { shapesOf, sizeOf, spreadField } from '../../core/data/vector.ts';
import type { Ref, Run } from '../../core/engine/task.ts';
import { quiet } from '../../core/engine/waves.ts';
import type { Inputs, Outcome } from '../../core/jobs/job.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import {
  checkDeclaredRanges,
  checkFeatures,
  checkRowCounts,
  checkScaledSize,
  noteGaps,
  noteNominalColumns,
  noteUnseenCategories,
  WIDE_VECTOR,
} from './checks.ts';
import { trainedClasses, withTestClasses } from './classes.ts';
import type { Dataset } from './dataset.ts';
import { type Encoder, fitEncoder, reachOf } from './encoder.ts';
import type { EncodingParams, Evaluation, SplitParams } from './params.ts';
import { complements, mergeGroups } from './profile.ts';
import { TEST_GROUP } from './strata.ts';
import { surveyAll } from './survey.ts';

export interface Split {
  readonly train: Dataset;
  readonly test: Dataset;
  readonly trainRows: number;
  readonly testRows: number;
  /** Coordinates in an encoded row. */
  readonly width: number;
  /** Whether they can be read without their zeros. */
  readonly sparse?: boolean | undefined;
}

export interface Training extends Pick<Split, 'train' | 'width'> {
  /** How far from 0 a coordinate may be. */
  readonly reach: number;
  readonly encoder: Encoder;
}

export interface Prepared {
  readonly evaluation: Evaluation;
  /** One for each fold, or a single one. */
  readonly splits: readonly Split[];
  /** The name of each class number, and those of them that training has. Undefined where labels are numbers. */
  readonly classes: readonly string[] | undefined;
  readonly trained: readonly string[] | undefined;
  /** What each column of an encoder stands for. */
  readonly fields: readonly Field[];
  /** For each partition of the data, the rows of each group. */
  readonly sizes: readonly Int32Array[];
  /** Each split's training rows and then, after folds, all the rows, on which a final result is fitted. */
  trainings(): Promise<Training[]>;
}

/** Tells which vectors need no figures on each element, which would be many times the size of sparse data. */
function wholeVectorsOf({ data, test }: Inputs, { scale }: EncodingParams): (field: Field, feature: number) => boolean {
  const gappy = new Set(data.parts.flatMap((part) => part.gaps.map(([feature]) => feature)));
  const gapsInTest = test?.parts.some((part) => part.gaps.length > 0);
  const placeOf = ({ schema }: Table, feature: number): number => sum(schema.features.slice(0, feature).map(sizeOf));
  const sameInTest = (field: Field, feature: number): boolean =>
    !test || (test.schema.features[feature]?.size === field.size && placeOf(test, feature) === placeOf(data, feature));
  return (field, feature) =>
    scale === 'none' && sizeOf(field) > WIDE_VECTOR && !gappy.has(feature) && !gapsInTest && sameInTest(field, feature);
}

/** A table whose label, if it has one, does not matter: all its rows are of one stratum. */
function inOneStratum(table: Table): Table {
  return {
    ...table,
    parts: table.parts.map((part) => ({ ...part, labels: [''], labelCounts: [part.rows - part.dropped] })),
  };
}

export function rowsOf(
  table: Table,
  groups: readonly Ref<Int16Array>[],
  classes: readonly string[] | undefined,
  usable: (part: Part) => number,
): Pick<Dataset, 'start' | 'end' | 'parts' | 'crowding' | 'shapes'> {
  const crowding =
    largest(table.parts.map((part) => usable(part) / part.rows)) / (sum(table.parts.map(usable)) / table.rows);
  const classOf = classes && lookupIn(classes);
  const parts = table.parts.map(({ start, end, ref, labels }, i) => ({
    start,
    end,
    partition: ref,
    groups: groups[i],
    classes: classOf && labels.map(classOf),
  }));
  return { start: 0, end: table.rows, parts, crowding, shapes: shapesOf(table.schema.features) };
}

/**
 * `cached` is false where the job reads its data so few times that keeping it would only take memory. With
 * `needsLabel` false, a row takes part whether it has a label or not.
 */
export async function prepare(
  run: Run,
  inputs: Inputs,
  params: Pick<SplitParams, 'seed'> & EncodingParams,
  evaluation: Evaluation,
  { cached = true, needsLabel = true } = {},
): Promise<Prepared> {
  const { features, label } = inputs.data.schema;
  const labelled = needsLabel && label !== undefined;
  const [data, test] = [labelled ? inputs.data : inOneStratum(inputs.data), inputs.test];
  const isWhole = wholeVectorsOf(inputs, params);
  checkFeatures(data, evaluation, run.resources, isWhole);
  const fields = features.flatMap((field, feature) => (isWhole(field, feature) ? field : spreadField(field)));
  const columns = { fields, hasVectors: features.some(({ kind }) => kind === 'vector') };
  checkRowCounts({ data, test }, evaluation);
  checkDeclaredRanges(data, params);
  noteGaps(run, data, 'data');
  if (test) noteGaps(run, test, 'test', labelled);
  const trained = label?.kind === 'nominal' ? trainedClasses(run, inputs.data) : undefined;
  const classes = trained && withTestClasses(labelled ? run : quiet(run), trained, test);

  const { groups, sizes, profiles } = await surveyAll(run, { data, test }, fields, {
    evaluation,
    seed: params.seed,
    withSquares: params.scale === 'standard',
    ...{ cached, labelled },
  });
  const everything = mergeGroups(profiles);
  const training = complements(profiles);
  const tested = evaluation.kind === 'folds' ? [...profiles.keys()] : [TEST_GROUP];
  const encoders = tested.map((group) => fitEncoder(columns, training[group], params));
  for (const encoder of encoders) checkScaledSize(fields, encoder, everything);
  noteNominalColumns(run, fields, everything);
  if (test) noteUnseenCategories(run, fields, encoders[0], profiles[TEST_GROUP]);

  const stored = await run.putEach(encoders);
  const usable = (part: Part): number => (labelled ? sum(part.labelCounts) : part.rows - part.dropped);
  const dataRows = rowsOf(inputs.data, groups, classes, usable);
  const testRows = test
    ? rowsOf(test, groups.slice(data.parts.length), classes, (part) => part.rows - part.dropped)
    : dataRows;
  const splits = tested.map((group, i) => ({
    train: { ...dataRows, wanted: onlyGroup(group), inside: false, encoder: stored[i] },
    test: { ...testRows, wanted: onlyGroup(group), inside: true, encoder: stored[i] },
    trainRows: training[group].rows,
    testRows: profiles[group].rows,
    width: encoders[i].width,
    sparse: encoders[i].sparse,
  }));

  async function trainings(): Promise<Training[]> {
    const own = splits.map(({ train, width }, i) => ({
      train,
      width,
      encoder: encoders[i],
      reach: reachOf(encoders[i], training[tested[i]]),
    }));
    if (evaluation.kind !== 'folds') return own;
    const encoder = fitEncoder(columns, everything, params);
    const train = {
      ...dataRows,
      wanted: { start: 0, end: evaluation.folds },
      inside: true,
      encoder: await run.put(encoder),
    };
    return [...own, { train, encoder, width: encoder.width, reach: reachOf(encoder, everything) }];
  }
  return { evaluation, splits, classes, trained, fields, sizes: sizes.slice(0, data.parts.length), trainings };
}

/** The `data` of result.json. */
export function describeData(
  data: Table,
  { splits }: { readonly splits: readonly Pick<Split, 'testRows'>[] },
): Outcome['data'] {
  return {
    rows: soundRows(data),
    features: sum(data.schema.features.map(sizeOf)),
    label: data.schema.label?.name,
    testRows: sum(splits.map((split) => split.testRows)),
  };
}
