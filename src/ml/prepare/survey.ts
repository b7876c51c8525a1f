/** The one pass before an estimator starts: assigns each row to a group, and profiles each group's columns. */

import { valuesOf } from '../../core/data/column.ts';
import { LEFT_OUT } from '../../core/data/groups.ts';
import type { Field } from '../../core/data/schema.ts';
import type { Partition } from '../../core/data/table.ts';
import { isVector, type Placed, placeFeatures, shapesOf, type VectorShape } from '../../core/data/vector.ts';
import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { InputTable } from '../../core/jobs/job.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import type { Reading } from '../../dataflow/dataset.ts';
import { halveList, itemList } from '../../dataflow/dataset.ts';
import { defineStateStage, stateAfter } from '../../dataflow/row-state.ts';
import { map } from '../../dataflow/stage.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import {
  emptyGroup,
  type GroupProfile,
  mergeGroups,
  profileCategories,
  profileNumbers,
  profileVectors,
  profileWhole,
} from '../encoding/profile.ts';
import type { Evaluation } from '../params.ts';
import { GROUP_BYTES_PER_ROW, MAX_PARTS_PER_TASK, storedSize } from '../rows/datasets.ts';
import { groupAssigners, type Stratum, stratify, TEST_GROUP, TRAINING_GROUP } from './strata.ts';

/** A row's group, label, position and one of its values. */
const BYTES_PER_ROW = 22;

interface SurveyedPart {
  readonly ref: Ref<Partition>;
  readonly shapes: readonly VectorShape[];
  /** Without strata, the partition belongs to the test set. */
  readonly strata: readonly Stratum[] | undefined;
}

interface SurveyInput {
  readonly evaluation: Evaluation;
  /** The stored values in a row, about. */
  readonly values: number;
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

interface SurveyOutput {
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

function assignGroups(
  partition: Partition,
  strata: readonly Stratum[] | undefined,
  { evaluation, seed }: SurveyInput,
): Int16Array {
  const { rows, label, dropped } = partition;
  const groups = new Int16Array(rows).fill(LEFT_OUT);
  const next = strata ? groupAssigners(strata, evaluation, seed) : [(): number => TEST_GROUP];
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
  for (const { start, end, column, continues } of features) {
    const whole = input.wholeVectors.includes(next) && end > start;
    const own = into.columns.slice(next, next + (whole ? 1 : end - start));
    if (!(whole && continues)) next += own.length;
    if (whole) profileWhole(own[0], column, rows);
    else if (isVector(column)) profileVectors(own, column, rows, input.withSquares);
    else if (column.categories) profileCategories(own[0], valuesOf(column, rows), column.categories);
    else profileNumbers(own[0], column, rows, input.withSquares);
  }
}

const groupCount = (evaluation: Evaluation): number => (evaluation.kind === 'folds' ? evaluation.folds : 2);

export const survey = defineStateStage({
  name: 'survey',
  phase: 'prepare',
  tasksPerWorker: 2,
  minTaskSeconds: 0,
  bytesPerRow: GROUP_BYTES_PER_ROW,
  uncached: ({ cached }: SurveyInput) => !cached,
  cost: (rows, { values }) => ({ seconds: rows * (1 / PER_SECOND.permutedRows + values / PER_SECOND.profiledValues) }),
  halve: halveList<SurveyedPart>,
  async run(parts, input, context, save: (groups: Int16Array) => Promise<void>) {
    const count = groupCount(input.evaluation);
    const profiles = Array.from({ length: count }, () => emptyGroup(input.columns));
    const sizes: Int32Array[] = [];
    const spare = {};
    for (const { ref, shapes, strata } of parts) {
      const stored = await context.get(ref, spare);
      const features = placeFeatures(stored.features, shapes);
      const judged = input.labelled ? stored : { ...stored, label: undefined };
      const sole = soleGroup(judged, strata, input);
      const groups = sole === undefined ? assignGroups(judged, strata, input) : new Int16Array(stored.rows).fill(sole);
      const lists = sole === undefined ? rowsByGroup(groups, count) : allInGroup(stored.rows, sole, count);
      for (const [group, rows] of lists.entries()) if (rows.length > 0) profile(profiles[group], features, rows, input);
      sizes.push(Int32Array.from(lists, (rows) => rows.length));
      await save(groups);
    }
    return { sizes, profiles };
  },
});

/**
 * Returns the groups of the data's partitions, then of the test set's, and the profile of each group. `fields` has
 * the features with vectors spread out, but for those that are taken whole.
 */
export async function surveyAll(
  flow: Flow,
  { data, test }: Readonly<Record<'data' | 'test', InputTable | undefined>>,
  fields: readonly Field[],
  how: Pick<SurveyInput, 'evaluation' | 'seed' | 'withSquares' | 'cached' | 'labelled'>,
): Promise<SurveyOutput> {
  const strata = data ? stratify(data) : [];
  const tables = [data, test].filter((table) => table !== undefined);
  const parts = tables
    .flatMap(({ parts, schema }) => {
      const shapes = shapesOf(schema.features);
      return parts.map(({ ref }) => ({ ref, shapes }));
    })
    .map((part, i) => ({ ...part, strata: strata.at(i) }));
  const stored = tables.map(storedSize);
  const [rows, count, bytes] = (['rows', 'parts', 'bytes'] as const).map((field) =>
    sum(stored.map((size) => size[field])),
  );
  const held = largest(stored.map(({ partBytes, partRows }) => 2 * partBytes + BYTES_PER_ROW * partRows));
  const readingFor = (): Reading => ({ volume: { count, bytes }, seconds: 0, bytes: held });
  const { features, hasVectors } = stored[0];
  const { states, reports } = stateAfter(
    await map(flow, survey, itemList(parts, { count, units: rows, maxItems: MAX_PARTS_PER_TASK, readingFor }), {
      ...how,
      columns: fields.length,
      wholeVectors: [...fields.keys()].filter((i) => fields[i].kind === 'vector'),
      values: hasVectors ? Math.min(features, bytes / rows) : features,
    }),
  );
  return {
    groups: states,
    sizes: reports.flatMap(({ sizes }) => sizes),
    profiles: (reports.at(0)?.profiles ?? []).map((_, group) =>
      mergeGroups(reports.map(({ profiles }) => profiles[group])),
    ),
  };
}
