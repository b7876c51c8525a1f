/** From tables to splits: training and test rows, each with an encoder fitted on its own training side. */
import type { Inputs, Outcome } from '../../core/algorithm.ts';
import { lookupIn } from '../../core/categories.ts';
import { onlyGroup } from '../../core/groups.ts';
import { largest, sum } from '../../core/numbers.ts';
import { inShares } from '../../core/range.ts';
import { type Part, soundRows, type Table } from '../../core/table.ts';
import type { Ref, Run } from '../../core/task.ts';
import { shapesOf, sizeOf, spreadField } from '../../core/vector.ts';
import {
  checkDeclaredRanges,
  checkFeatures,
  checkRowCounts,
  checkScaledSize,
  noteGaps,
  noteNominalColumns,
  noteUnseenCategories,
} from './checks.ts';
import { findClasses } from './classes.ts';
import type { Dataset } from './dataset.ts';
import { fitEncoder, reachOf } from './encoder.ts';
import type { EncodingParams, Evaluation, SplitParams } from './params.ts';
import { complements, type GroupProfile, mergeGroups } from './profile.ts';
import { stratify, TEST_GROUP } from './strata.ts';
import { MAX_PARTS_PER_SURVEY, survey } from './survey.ts';

export interface Split {
  readonly train: Dataset;
  readonly test: Dataset;
  readonly trainRows: number;
  readonly testRows: number;
  /** Coordinates in an encoded row. */
  readonly width: number;
}

export interface Training extends Pick<Split, 'train' | 'width'> {
  /** How far from 0 a coordinate may be. */
  readonly reach: number;
}

export interface Prepared {
  readonly evaluation: Evaluation;
  /** One for each fold, or a single one. */
  readonly splits: readonly Split[];
  /** The name of each class number. Undefined where labels are numbers. */
  readonly classes: readonly string[] | undefined;
  /** For each partition of the data, the rows of each group. */
  readonly sizes: readonly Int32Array[];
  /** Each split's training rows and then, after folds, all the rows, on which a final result is fitted. */
  trainings(): Promise<Training[]>;
}

/** For each feature, with vectors spread out, whether it may have a gap. */
function featuresWithGaps({ parts, schema }: Table): boolean[] {
  const gappy = new Set(parts.flatMap((part) => part.gaps.map(([feature]) => feature)));
  return schema.features.flatMap((field, feature) => new Array<boolean>(sizeOf(field)).fill(gappy.has(feature)));
}

/** Returns the groups of the data's partitions, then of the test set's, and the profile of each group. */
async function surveyAll(
  run: Run,
  { data, test }: Inputs,
  evaluation: Evaluation,
  { seed, scale }: SplitParams & EncodingParams,
): Promise<{ groups: Ref<Int16Array>[]; sizes: Int32Array[]; profiles: GroupProfile[] }> {
  const tables = test ? [data, test] : [data];
  const strata = stratify(data);
  const parts = tables
    .flatMap(({ parts, schema }) => {
      const shapes = shapesOf(schema.features);
      return parts.map(({ ref }) => ({ ref, shapes }));
    })
    .map((part, i) => ({ ...part, strata: strata.at(i) }));
  const [gappy, gappyInTest] = tables.map(featuresWithGaps);
  const withMoments = gappy.map((hasGaps, i) => scale === 'standard' || hasGaps || gappyInTest?.[i] === true);
  const outputs = await run.wave(
    survey,
    inShares(parts, 2 * run.resources.workers, MAX_PARTS_PER_SURVEY).map((share) => ({
      parts: share,
      evaluation,
      seed,
      withMoments,
    })),
  );
  return {
    groups: outputs.flatMap((output) => output.groups),
    sizes: outputs.flatMap((output) => output.sizes),
    profiles: outputs[0].profiles.map((_, group) => mergeGroups(outputs.map((output) => output.profiles[group]))),
  };
}

function rowsOf(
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

export async function prepare(
  run: Run,
  inputs: Inputs,
  params: SplitParams & EncodingParams,
  evaluation: Evaluation,
): Promise<Prepared> {
  const { data, test } = inputs;
  checkFeatures(data, evaluation, run.resources);
  const fields = data.schema.features.flatMap(spreadField);
  checkRowCounts(inputs, evaluation);
  checkDeclaredRanges(data, params);
  noteGaps(run, data, 'data');
  if (test) noteGaps(run, test, 'test');
  const classes = data.schema.label?.kind === 'nominal' ? findClasses(run, inputs) : undefined;

  const { groups, sizes, profiles } = await surveyAll(run, inputs, evaluation, params);
  const everything = mergeGroups(profiles);
  const training = complements(profiles);
  const tested = evaluation.kind === 'folds' ? [...profiles.keys()] : [TEST_GROUP];
  const encoders = tested.map((group) => fitEncoder(fields, training[group], params));
  for (const encoder of encoders) checkScaledSize(encoder, everything);
  noteNominalColumns(run, fields, everything);
  if (test) noteUnseenCategories(run, fields, encoders[0], profiles[TEST_GROUP]);

  const stored = await run.putEach(encoders);
  const dataRows = rowsOf(data, groups, classes, (part) => sum(part.labelCounts));
  const testRows = test
    ? rowsOf(test, groups.slice(data.parts.length), classes, (part) => part.rows - part.dropped)
    : dataRows;
  const splits = tested.map((group, i) => ({
    train: { ...dataRows, wanted: onlyGroup(group), inside: false, encoder: stored[i] },
    test: { ...testRows, wanted: onlyGroup(group), inside: true, encoder: stored[i] },
    trainRows: training[group].rows,
    testRows: profiles[group].rows,
    width: encoders[i].width,
  }));

  async function trainings(): Promise<Training[]> {
    const own = splits.map(({ train, width }, i) => ({
      train,
      width,
      reach: reachOf(encoders[i], training[tested[i]]),
    }));
    if (evaluation.kind !== 'folds') return own;
    const encoder = fitEncoder(fields, everything, params);
    const train = {
      ...dataRows,
      wanted: { start: 0, end: evaluation.folds },
      inside: true,
      encoder: await run.put(encoder),
    };
    return [...own, { train, width: encoder.width, reach: reachOf(encoder, everything) }];
  }
  return { evaluation, splits, classes, sizes: sizes.slice(0, data.parts.length), trainings };
}

/** The `data` of result.json. */
export function describeData(data: Table, { splits }: Prepared): Outcome['data'] {
  return {
    rows: soundRows(data),
    features: sum(data.schema.features.map(sizeOf)),
    label: data.schema.label?.name,
    testRows: sum(splits.map((split) => split.testRows)),
  };
}
