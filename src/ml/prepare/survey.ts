/** The one pass before an algorithm starts: deals rows into groups and profiles each group's columns. */

import { valuesOf } from '../../core/data/column.ts';
import { LEFT_OUT } from '../../core/data/groups.ts';
import type { Field } from '../../core/data/schema.ts';
import type { Partition, Table } from '../../core/data/table.ts';
import { isVector, type Placed, placeFeatures, shapesOf, type VectorShape } from '../../core/data/vector.ts';
import { halveList } from '../../core/engine/halves.ts';
import type { Ref, Run, Task } from '../../core/engine/task.ts';
import { inShares } from '../../core/math/range.ts';
import type { Evaluation } from './params.ts';
import {
  emptyGroup,
  type GroupProfile,
  mergeGroups,
  profileCategories,
  profileNumbers,
  profileVectors,
  profileWhole,
} from './profile.ts';
import { dealers, type Stratum, stratify, TEST_GROUP, TRAINING_GROUP } from './strata.ts';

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
  /** How many profiles a group has, and which of them stand for a whole vector and not for one element. */
  readonly columns: number;
  readonly wholeVectors: readonly number[];
  readonly withSquares: boolean;
  /** Whether a training row needs a label. */
  readonly labelled: boolean;
  /** Whether later waves are likely to want the partitions again. */
  readonly cached: boolean;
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
  return evaluation.kind === 'test' && !label?.gaps ? TRAINING_GROUP : undefined;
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

function profile(into: GroupProfile, features: readonly Placed[], rows: Int32Array, input: SurveyInput): void {
  into.rows += rows.length;
  let next = 0;
  for (const { start, end, column } of features) {
    const whole = input.wholeVectors.includes(next) && end > start;
    const own = into.columns.slice(next, next + (whole ? 1 : end - start));
    next += own.length;
    if (!isVector(column)) {
      if (column.categories) profileCategories(own[0], valuesOf(column, rows), column.categories);
      else profileNumbers(own[0], column, rows, input.withSquares);
    } else if (whole) profileWhole(own[0], column, rows);
    else profileVectors(own, column, rows, input.withSquares);
  }
}

export const survey: Task<SurveyInput, SurveyOutput> = {
  name: 'survey',
  phase: 'prepare',
  uncached: ({ cached }) => !cached,
  async run(input, context) {
    const count = input.evaluation.kind === 'folds' ? input.evaluation.folds : 2;
    const profiles = Array.from({ length: count }, () => emptyGroup(input.columns));
    const groups: Ref<Int16Array>[] = [];
    const sizes: Int32Array[] = [];
    const spare = {};
    for (const { ref, shapes, strata } of input.parts) {
      const partition = await context.get(ref, spare);
      const features = placeFeatures(partition.features, shapes);
      const judged = input.labelled ? partition : { ...partition, label: undefined };
      const sole = soleGroup(judged, strata, input);
      const dealt = sole === undefined ? deal(judged, strata, input) : new Int16Array(partition.rows).fill(sole);
      const lists = sole === undefined ? rowsByGroup(dealt, count) : allInGroup(partition.rows, sole, count);
      for (const [group, rows] of lists.entries()) {
        if (rows.length > 0) profile(profiles[group], features, rows, input);
      }
      sizes.push(Int32Array.from(lists, (rows) => rows.length));
      groups.push(await context.put(dealt));
    }
    return { groups, sizes, profiles };
  },

  split: (input) =>
    halveList(
      input.parts,
      (parts) => ({ ...input, parts }),
      (a, b) => ({
        groups: [...a.groups, ...b.groups],
        sizes: [...a.sizes, ...b.sizes],
        profiles: a.profiles.map((own, group) => mergeGroups([own, b.profiles[group]])),
      }),
    ),
};

/**
 * Returns the groups of the data's partitions, then of the test set's, and the profile of each group. `fields` has
 * the features with vectors spread out, but for those that are taken whole.
 */
export async function surveyAll(
  run: Run,
  { data, test }: Readonly<Record<'data' | 'test', Table | undefined>>,
  fields: readonly Field[],
  how: Pick<SurveyInput, 'evaluation' | 'seed' | 'withSquares' | 'cached' | 'labelled'>,
): Promise<SurveyOutput> {
  const strata = data ? stratify(data) : [];
  const parts = [data, test]
    .filter((table) => table !== undefined)
    .flatMap(({ parts, schema }) => {
      const shapes = shapesOf(schema.features);
      return parts.map(({ ref }) => ({ ref, shapes }));
    })
    .map((part, i) => ({ ...part, strata: strata.at(i) }));
  const wholeVectors = [...fields.keys()].filter((i) => fields[i].kind === 'vector');
  const shares = inShares(parts, 2 * run.resources.workers, MAX_PARTS_PER_SURVEY);
  const outputs = await run.wave(
    survey,
    shares.map((share) => ({ ...how, parts: share, columns: fields.length, wholeVectors })),
  );
  return {
    groups: outputs.flatMap((output) => output.groups),
    sizes: outputs.flatMap((output) => output.sizes),
    profiles: outputs[0].profiles.map((_, group) => mergeGroups(outputs.map((output) => output.profiles[group]))),
  };
}
