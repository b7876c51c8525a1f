/** The one pass before an algorithm starts: deals rows into groups and profiles each group's columns. */
import { unpackColumn, valuesOf } from '../../core/column.ts';
import { LEFT_OUT } from '../../core/groups.ts';
import type { Partition } from '../../core/table.ts';
import type { Ref, Task } from '../../core/task.ts';
import { isVector, type Placed, placeFeatures, type VectorShape } from '../../core/vector.ts';
import type { Evaluation } from './params.ts';
import {
  emptyGroup,
  type GroupProfile,
  mergeGroups,
  profileCategories,
  profileNumbers,
  profileVectors,
} from './profile.ts';
import { dealers, type Stratum, TEST_GROUP, TRAINING_GROUP } from './strata.ts';

/** Keeps a survey short, and its input within a Lambda request. */
export const MAX_PARTS_PER_SURVEY = 64;

export interface SurveyInput {
  /** Without strata, a partition belongs to the test set. */
  readonly parts: readonly {
    readonly ref: Ref<Partition>;
    readonly shapes: readonly VectorShape[];
    readonly strata: readonly Stratum[] | undefined;
  }[];
  readonly evaluation: Evaluation;
  readonly seed: number;
  /** For each feature, with vectors spread out, whether its mean or deviation is needed. */
  readonly withMoments: readonly boolean[];
}

export interface SurveyOutput {
  /** For each partition, the group of each row. */
  readonly groups: readonly Ref<Int16Array>[];
  /** For each partition, the rows of each group. */
  readonly sizes: readonly Int32Array[];
  readonly profiles: readonly GroupProfile[];
}

/** The group of every row, if it needs no look at them to tell. */
function soleGroup(
  { label, dropped }: Partition,
  strata: readonly Stratum[] | undefined,
  { evaluation }: SurveyInput,
): number | undefined {
  if (dropped) return undefined;
  if (!strata) return TEST_GROUP;
  return evaluation.kind === 'test' && label?.gaps === 0 ? TRAINING_GROUP : undefined;
}

function deal(
  partition: Partition,
  strata: readonly Stratum[] | undefined,
  { evaluation, seed }: SurveyInput,
): Int16Array {
  const { rows, label, dropped } = partition;
  const groups = new Int16Array(rows).fill(LEFT_OUT);
  const next = strata ? dealers(strata, evaluation, seed) : [(): number => TEST_GROUP];
  // A training row needs its label. A test row is predicted with or without one.
  const labels = strata && label ? valuesOf(label) : new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    if (!dropped?.[row] && !Number.isNaN(labels[row])) groups[row] = next[label?.categories ? labels[row] : 0]();
  }
  return groups;
}

function rowsByGroup(groups: Int16Array, count: number): Int32Array[] {
  const sizes = new Int32Array(count);
  for (let row = 0; row < groups.length; row++) if (groups[row] !== LEFT_OUT) sizes[groups[row]]++;
  const lists = Array.from(sizes, (size) => new Int32Array(size));
  for (let row = groups.length - 1; row >= 0; row--)
    if (groups[row] !== LEFT_OUT) lists[groups[row]][--sizes[groups[row]]] = row;
  return lists;
}

/** As `rowsByGroup`, where all rows are in one. */
function allInGroup(rows: number, group: number, count: number): Int32Array[] {
  const all = new Int32Array(rows);
  for (let row = 0; row < rows; row++) all[row] = row;
  return Array.from({ length: count }, (_, each) => (each === group ? all : new Int32Array(0)));
}

function profile(
  into: GroupProfile,
  features: readonly Placed[],
  rows: Int32Array,
  withMoments: readonly boolean[],
): void {
  const values = new Float64Array(rows.length);
  into.rows += rows.length;
  for (const { start, end, column } of features) {
    if (isVector(column)) {
      profileVectors(into.columns.slice(start, end), column, rows, withMoments.slice(start, end));
      continue;
    }
    // A column is stored with its range, which is all that is wanted if the group has every row.
    if (!column.categories && !withMoments[start] && rows.length === column.values.length) {
      if (column.gaps < rows.length)
        profileNumbers(into.columns[start], Float64Array.of(column.least, column.most), false);
      continue;
    }
    unpackColumn(column, rows, values);
    if (column.categories) profileCategories(into.columns[start], values, column.categories);
    else profileNumbers(into.columns[start], values, withMoments[start]);
  }
}

export const survey: Task<SurveyInput, SurveyOutput> = {
  name: 'survey',
  phase: 'prepare',
  async run(input, context) {
    const count = input.evaluation.kind === 'folds' ? input.evaluation.folds : 2;
    const profiles = Array.from({ length: count }, () => emptyGroup(input.withMoments.length));
    const groups: Ref<Int16Array>[] = [];
    const sizes: Int32Array[] = [];
    for (const { ref, shapes, strata } of input.parts) {
      const partition = await context.get(ref);
      const features = placeFeatures(partition.features, shapes);
      const sole = soleGroup(partition, strata, input);
      const dealt = sole === undefined ? deal(partition, strata, input) : new Int16Array(partition.rows).fill(sole);
      const lists = sole === undefined ? rowsByGroup(dealt, count) : allInGroup(partition.rows, sole, count);
      for (const [group, rows] of lists.entries()) {
        if (rows.length > 0) profile(profiles[group], features, rows, input.withMoments);
      }
      sizes.push(Int32Array.from(lists, (rows) => rows.length));
      groups.push(await context.put(dealt));
    }
    return { groups, sizes, profiles };
  },

  split(input) {
    const middle = input.parts.length >> 1;
    if (middle === 0) return undefined;
    return {
      inputs: [
        { ...input, parts: input.parts.slice(0, middle) },
        { ...input, parts: input.parts.slice(middle) },
      ],
      join: (a, b) => ({
        groups: [...a.groups, ...b.groups],
        sizes: [...a.sizes, ...b.sizes],
        profiles: a.profiles.map((own, group) => mergeGroups([own, b.profiles[group]])),
      }),
    };
  },
};
