/** From tables to folds: training and test rows, each with an encoder fitted on its own training side. */

import type { Batch } from '../../core/data/batch.ts';
import { lookupIn } from '../../core/data/categories.ts';
import type { Membership } from '../../core/data/groups.ts';
import { onlyGroup } from '../../core/data/groups.ts';
import type { Field } from '../../core/data/schema.ts';
import type { Part, Table } from '../../core/data/table.ts';
import { soundRows } from '../../core/data/table.ts';
import { shapesOf, sizeOf, spreadField } from '../../core/data/vector.ts';
import type { Ref } from '../../core/engine/task.ts';
import { MayflyError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Inputs, LabelNeed, Outcome } from '../../core/jobs/job.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { divide } from '../../core/math/range.ts';
import { quiet } from '../../dataflow/batched.ts';
import { inMemoryFlow } from '../../dataflow/in-memory.ts';
import { fitEncoder, reachOf } from '../encoding/encoder.ts';
import { complements, mergeGroups } from '../encoding/profile.ts';
import type { EncodingParams, Evaluation, SplitParams } from '../params.ts';
import { isNeeded, NOTHING_HELD_OUT } from '../params.ts';
import { ranked, storedSize } from '../rows/datasets.ts';
import { drawRows } from '../rows/sample.ts';
import type { Fold, TrainingData } from '../rows/training.ts';
import { ASSUMED_MAGNITUDE, columnsOf } from '../rows/training.ts';
import type { RowView } from '../rows/view.ts';
import {
  checkDeclaredRanges,
  checkDivisible,
  checkFeatures,
  checkRowCounts,
  checkScaledSize,
  noteGaps,
  noteNominalColumns,
  noteUnseenCategories,
  WIDE_VECTOR,
} from './checks.ts';
import { trainedClasses, withTestClasses } from './classes.ts';
import { heldOut, TEST_GROUP } from './strata.ts';
import { surveyAll } from './survey.ts';

export interface Prepared {
  readonly evaluation: Evaluation;
  /** The name of each class number, and those of them that training has. Undefined where labels are numbers. */
  readonly classes: readonly string[] | undefined;
  readonly trained: readonly string[] | undefined;
  /** One for each split and then, after cross-validation, one of all the rows, on which the final result is fitted. */
  readonly folds: readonly Fold[];
}

export interface Preparation extends Pick<SplitParams, 'seed'>, EncodingParams {
  /** Without one, every row trains, and the last step is applied to those same rows. */
  readonly evaluation: Evaluation | undefined;
  /** Unless the label is needed, a row takes part whether it has one or not. */
  readonly label: LabelNeed;
  /** False where the job reads its data so few times that keeping it would only take memory. */
  readonly cached: boolean;
}

/** What the survey found, or what a plan assumes in its place. */
interface Surveyed extends Pick<Prepared, 'classes' | 'trained'> {
  /** What each column of an encoder stands for. */
  readonly fields: readonly Field[];
  readonly groups: readonly Ref<Int16Array>[];
  /** For each partition of the data, the rows of each group. */
  readonly sizes: readonly Int32Array[];
  readonly folds: readonly (Pick<TrainingData, 'encoder' | 'reach'> &
    Readonly<Record<'trainRows' | 'testRows', number>>)[];
}

const ASSUMED_CLASSES = 10;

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

const testedGroups = (evaluation: Evaluation): number[] =>
  evaluation.kind === 'folds' ? Array.from({ length: evaluation.folds }, (_, fold) => fold) : [TEST_GROUP];

async function measure(flow: Flow, inputs: Inputs, how: Preparation, evaluation: Evaluation): Promise<Surveyed> {
  const { features, label } = inputs.data.schema;
  const labelled = isNeeded(how.label) && label !== undefined;
  const [data, test] = [labelled ? inputs.data : inOneStratum(inputs.data), inputs.test];
  const isWhole = wholeVectorsOf(inputs, how);
  checkFeatures(data, evaluation, flow.resources, isWhole);
  const fields = features.flatMap((field, feature) => (isWhole(field, feature) ? field : spreadField(field)));
  const columns = { fields, hasVectors: features.some(({ kind }) => kind === 'vector') };
  checkRowCounts({ data, test }, evaluation);
  checkDeclaredRanges(data, how);
  noteGaps(flow, data, 'data');
  if (test) noteGaps(flow, test, 'test', labelled);
  const trained = label?.kind === 'nominal' ? trainedClasses(flow, inputs.data) : undefined;
  const classes = trained && withTestClasses(labelled ? flow : quiet(flow), trained, test);

  const { seed, cached, scale } = how;
  const asked = { evaluation, seed, cached, labelled, withSquares: scale === 'standard' };
  const { groups, sizes, profiles } = await surveyAll(flow, { data, test }, fields, asked);
  const [everything, others] = [mergeGroups(profiles), complements(profiles)];
  const sides = testedGroups(evaluation).map((group) => ({ training: others[group], testRows: profiles[group].rows }));
  if (evaluation.kind === 'folds') sides.push({ training: everything, testRows: 0 });
  const folds = sides.map(({ training, testRows }) => {
    const encoder = fitEncoder(columns, training, how);
    checkScaledSize(fields, encoder, everything);
    return { encoder, reach: reachOf(encoder, training), trainRows: training.rows, testRows };
  });
  noteNominalColumns(flow, fields, everything);
  if (test) noteUnseenCategories(flow, fields, folds[0].encoder, profiles[TEST_GROUP]);
  return { classes, trained, fields, groups, sizes: sizes.slice(0, data.parts.length), folds };
}

/** Makes the checks that need no data, and takes every row to have its label. */
async function assume(flow: Flow, inputs: Inputs, how: Preparation, evaluation: Evaluation): Promise<Surveyed> {
  const { name, schema, rows, features, categories, hasVectors } = storedSize(inputs.data);
  const { seed, cached, scale, nominal } = how;
  if (schema) {
    // A vector's length is unknown until it is read, and the check counts it.
    const sized = { ...schema, features: schema.features.map((field) => ({ size: 1, ...field })) };
    checkFeatures(
      { name, schema: sized },
      evaluation,
      flow.resources,
      (field) => scale === 'none' && sizeOf(field) > WIDE_VECTOR,
    );
    checkDeclaredRanges({ name, schema }, how);
  }
  if (inputs.data.planned?.exact) checkDivisible(name, rows, evaluation);
  await surveyAll(flow, inputs, [], { evaluation, seed, cached, labelled: false, withSquares: false });

  const declared = schema?.label?.categories;
  if (how.label === 'nominal' && !declared)
    flow.plan?.assume(`The label was taken to have ${ASSUMED_CLASSES} classes.`);
  const classes = how.label === 'nominal' ? (declared ?? new Array<string>(ASSUMED_CLASSES).fill('')) : undefined;
  const width = features + (nominal === 'onehot' ? sum(categories) - categories.length : 0);
  const encoder = { columns: [], width, sparse: hasVectors && scale === 'none' };
  const reach = scale === 'minmax' || scale === 'declared' ? 1 : ASSUMED_MAGNITUDE;
  const fold = (trainRows: number, testRows: number) => ({
    encoder,
    reach,
    trainRows: Math.max(1, trainRows),
    testRows,
  });
  const common = { classes, trained: classes, fields: [], groups: [], sizes: [] };
  if (evaluation.kind === 'test') return { ...common, folds: [fold(rows, inputs.test?.rows ?? 0)] };
  if (evaluation.kind === 'holdout') {
    const held = Math.max(1, heldOut(rows, evaluation.share));
    return { ...common, folds: [fold(rows - held, held)] };
  }
  const used = rows - heldOut(rows, evaluation.aside ?? 0);
  const tested = divide({ start: 0, end: used }, evaluation.folds).map(({ start, end }) => Math.max(1, end - start));
  return { ...common, folds: [...tested.map((held) => fold(used - held, held)), fold(used, 0)] };
}

/** A view of a table but for its encoder and its groups. `usable` counts the rows of a partition that can take part. */
export function viewOf(
  table: Table,
  groups: readonly Ref<Int16Array>[],
  classes: readonly string[] | undefined,
  usable = (part: Part): number => part.rows - part.dropped,
): Omit<RowView, 'encoder' | keyof Membership> {
  const densest = largest(table.parts.map((part) => usable(part) / part.rows));
  const classOf = classes && lookupIn(classes);
  const parts = table.parts.map(({ start, end, ref, labels }, i) => ({
    start,
    end,
    partition: ref,
    groups: groups[i],
    classes: classOf && labels.map(classOf),
  }));
  const crowding = parts.length > 0 ? (densest * table.rows) / sum(table.parts.map(usable)) : 1;
  return { start: 0, end: table.rows, parts, crowding, shapes: shapesOf(table.schema.features) };
}

/** For a plan: a sample of the data, encoded as if it were all there is. Undefined if it cannot be read, which the run will explain. */
async function readSample(
  planning: Flow,
  inputs: Inputs,
  how: Preparation,
  rows: number,
): Promise<Batch[] | undefined> {
  const flow = inMemoryFlow(planning);
  try {
    const table = await inputs.data.planned?.loadSample?.(flow, rows);
    if (!table) return undefined;
    const data = { ...table, schema: { ...table.schema, label: undefined } };
    const { folds } = await prepare(
      flow,
      { ...inputs, data, test: undefined },
      { ...how, evaluation: undefined, label: 'none' },
    );
    return await drawRows(flow, folds[0].train.dataset, Math.max(1, data.rows / rows));
  } catch (error) {
    if (error instanceof MayflyError && error.kind === 'input') return undefined;
    throw error;
  }
}

export async function prepare(flow: Flow, inputs: Inputs, how: Preparation): Promise<Prepared> {
  const { data, test } = inputs;
  const evaluation = how.evaluation ?? NOTHING_HELD_OUT;
  const { classes, trained, fields, groups, sizes, ...found } = await (flow.plan ? assume : measure)(
    flow,
    inputs,
    how,
    evaluation,
  );
  const encoders = await flow.putEach(found.folds.map(({ encoder }) => encoder));
  const labelled = isNeeded(how.label) && data.schema.label !== undefined;
  const dataView = viewOf(data, groups, classes, labelled ? (part) => sum(part.labelCounts) : undefined);
  const testView = test ? viewOf(test, groups.slice(data.parts.length), classes) : dataView;
  const [table, testTable] = [data, test ?? data].map(storedSize);
  const tested = testedGroups(evaluation);

  const folds = found.folds.map(({ encoder, reach, trainRows, testRows }, i): Fold => {
    const isSplit = i < tested.length;
    const wanted = isSplit ? onlyGroup(tested[i]) : { start: 0, end: 0 };
    const view = { ...dataView, encoder: encoders[i], wanted, inside: false };
    const all = ranked({ dataset: { ...view, wanted: { start: 0, end: 0 } }, rows: data.rows, table }, sizes);
    const held = { dataset: { ...view, ...testView, inside: true }, rows: testRows, table: testTable };
    const part = { test: '', holdout: 'the training part of ', folds: isSplit ? 'a fold of ' : '' }[evaluation.kind];
    return {
      train: {
        ...ranked({ dataset: view, rows: trainRows, table }, sizes),
        name: part + data.name,
        width: encoder.width,
        encoder,
        reach,
        classes: trained,
        seed: how.seed,
        scale: how.scale,
        cached: how.cached,
        storedSparse: table.hasVectors,
        words: data.words,
        emptyRows: data.emptyRows,
        columns: () => columnsOf(fields, encoder),
        sampled: flow.plan && ((rows) => readSample(flow, inputs, how, rows)),
      },
      all,
      test: isSplit ? { ...(how.evaluation ? held : all), apart: test !== undefined } : undefined,
    };
  });
  return { evaluation, classes, trained, folds };
}

/** The `data` of result.json. */
export function describeData(data: Table, testRows: number): Outcome['data'] {
  return {
    rows: soundRows(data),
    features: sum(data.schema.features.map(sizeOf)),
    label: data.schema.label?.name,
    testRows,
  };
}
