/** The last wave of a model: applies each fold's to a range of rows, scores them, and writes their lines of each file. */

import type { Batch } from '../../core/data/batch.ts';
import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { sum } from '../../core/math/numbers.ts';
import { counted, megabytes } from '../../core/text/wording.ts';
import { zip } from '../../dataflow/dataset.ts';
import type { Cost } from '../../dataflow/stage.ts';
import { defineStage, map } from '../../dataflow/stage.ts';
import { joinRowValues, lineBytes, RowWriter, writingCost, writtenFiles } from '../../dataflow/write-rows.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type {
  Applicable,
  Clusterer,
  Predictions,
  Predictor,
  PredictRequest,
  RowFile,
  Transformer,
} from '../estimator.ts';
import type { ClusterScore } from '../evaluate/clusters.ts';
import { ClusterScorer, clusterOutcome } from '../evaluate/clusters.ts';
import type { Scoring } from '../evaluate/score.ts';
import { Scorer, sampleShare } from '../evaluate/score.ts';
import type { RowForm } from '../rows/datasets.ts';
import { byRow, halveRows } from '../rows/datasets.ts';
import type { RowView } from '../rows/view.ts';
import { readRows } from '../rows/view.ts';
import { bothOf, predictionsOf, transformed } from './batch.ts';
import type { Case, Fitted } from './fitted.ts';
import { applyingCost, oncePerStep } from './fitted.ts';
import type { Answers, AnswerTable } from './formats.ts';
import { NO_VALUES, predictionsTable, valuesTable } from './formats.ts';

type Broadcasting = Predictor | Clusterer | Transformer;

interface PredictArgs extends PredictRequest, Scoring, RowForm, Pick<Fitted, 'cost' | 'outputCount'> {
  /** One for each fold. */
  readonly models: readonly Ref<unknown>[];
  readonly tableRows: number;
}

/** The names of a feature step's outputs matter only to the header. */
function formatsOf(
  { kind }: Broadcasting,
  { files, classes, knownClasses, outputCount, staged }: PredictArgs,
  outputs: readonly string[] = [],
): AnswerTable[] {
  function tableOf(file: RowFile): AnswerTable {
    if (kind === 'clusterer') return valuesTable(file, ['cluster'], 'integer');
    if (file === 'predictions.csv') return predictionsTable(classes);
    const [names = [], length] = kind === 'transformer' ? [outputs, outputCount] : [classes, knownClasses];
    return valuesTable(
      file,
      Array.from({ length }, (_, i) => names[i] ?? ''),
      'number',
    );
  }
  return files.map((file) => ({ ...tableOf(file), staged }));
}

function answersOf(step: Predictor | Transformer, model: unknown, batch: Batch, args: PredictArgs): Answers {
  const { rows } = batch;
  const { files, classes, knownClasses, scored } = args;
  if (step.kind === 'transformer')
    return {
      rows,
      targets: NO_VALUES,
      predicted: NO_VALUES,
      values: transformed(step, model, batch, args.outputCount),
    };
  const targets = scored ? batch.targets : rows.map(() => Number.NaN);
  if (files.includes('probabilities.csv')) {
    const { predicted, probabilities } = bothOf(step, model, batch, knownClasses);
    return { rows, targets, predicted, values: probabilities };
  }
  // Copied, since a plugin may return the batch's own memory.
  return {
    rows,
    targets,
    predicted: predictionsOf(step, model, batch, classes && knownClasses).slice(),
    values: NO_VALUES,
  };
}

function costOf(step: Broadcasting, rows: number, args: PredictArgs): Cost {
  const { models, tableRows } = args;
  const formats = formatsOf(step, args);
  const numbers = formats.map(({ columns }) => columns.filter(({ type }) => type === 'number').length);
  const writing = writingCost(formats.map((format) => rows * lineBytes(format, tableRows)));
  const applying = applyingCost(rows, args.cost);
  return {
    ...applying,
    seconds: applying.seconds + rows * (1 / PER_SECOND.lines + sum(numbers) / PER_SECOND.writtenNumbers),
    // The answers of several folds are held as they came, and again joined.
    bytes: writing.bytes + (models.length > 1 ? rows * (52 + 16 * sum(numbers)) : 0),
    writes: writing.writes,
  };
}

export const predictStage = oncePerStep((step: Broadcasting) =>
  defineStage({
    name: `${step.name}-${step.kind === 'transformer' ? 'project' : 'predict'}`,
    tasksOption: 'maps',
    tasksPerWorker: 2,
    uncached: ({ cached }: PredictArgs) => !cached,
    subject: ({ width }) => `Applying a model to rows of ${counted(width, 'column')}`,
    cost: (rows, args) => costOf(step, rows, args),
    halve(folds: readonly RowView[]) {
      const halves = folds.map(halveRows);
      return halves[0]?.map((_, half) => halves.flatMap((both) => both?.[half] ?? []));
    },
    async run(folds, args, context) {
      const writer = new RowWriter(context, formatsOf(step, args));
      const scorer = new Scorer(args);
      const clusters: ClusterScore[] = [];
      // Folds go one after another, so that only one model is held, and their answers wait to be put in order.
      const waiting: Answers[] = [];
      for (const [split, rows] of folds.entries()) {
        const model = await context.get(args.models[split]);
        const clustering =
          step.kind === 'clusterer'
            ? new ClusterScorer(step.clusterCount(model), step.plane(model), args.sampled)
            : undefined;
        const held: Answers[] = [];
        for await (const batch of readRows(context, rows, args)) {
          let answers: Answers;
          if (step.kind === 'clusterer') {
            const { labels, distances } = step.assign(model, batch);
            clustering?.add(batch, labels, distances);
            answers = { rows: batch.rows, targets: NO_VALUES, predicted: NO_VALUES, values: new Float64Array(labels) };
          } else answers = answersOf(step, model, batch, args);
          if (args.scored) scorer.add(split, answers);
          if (folds.length === 1) await writer.add(answers);
          else if (args.files.length > 0) held.push({ ...answers, values: answers.values.slice() });
        }
        if (held.length > 0) waiting.push(joinRowValues(held));
        if (clustering) clusters.push(clustering.finish());
      }
      await writer.interleave(waiting);
      return { scores: scorer.finish(), clusters, pieces: await writer.finish() };
    },
  }),
);

/** One wave for all the cases, which must be of one table and share no row. `columns` names the first two coordinates. */
export async function predictRows(
  flow: Flow,
  step: Applicable,
  cases: readonly Case[],
  request: PredictRequest,
  columns: () => readonly string[],
): Promise<Predictions> {
  if (step.kind === 'instance-based')
    return step.predictRows(
      flow,
      cases.map(({ fitted, rows }) => ({ model: fitted.model, test: rows })),
      request,
    );
  const { commandParams: _, ...asked } = request;
  const [
    {
      fitted: { size, cost, outputs, outputCount },
      rows: { table },
    },
  ] = cases;
  const rows = sum(cases.map((each) => each.rows.rows));
  const models = cases.map(({ fitted }) => fitted.stored);
  const { width, sparse } = size;
  const args = {
    ...asked,
    width,
    sparse,
    cost,
    outputCount,
    models,
    tableRows: table.rows,
    sampled: sampleShare(rows),
  };
  if (3 * cost.bytes > 1.25 * flow.resources.taskBytes)
    flow.note(
      `Warning: applying the model may take ${megabytes(3 * cost.bytes)}, which is more than a task's share of --memory.`,
    );
  const mapped = await map(flow, predictStage(step), zip(cases.map((each) => byRow(each.rows, size))), args);
  const clusters = mapped.outputs.flatMap((output) => output.clusters);
  return {
    scores: mapped.outputs.flatMap(({ scores }) => scores),
    files: writtenFiles(formatsOf(step, args, outputs), mapped),
    ...(clusters.length > 0 &&
      clusterOutcome(flow, clusters, rows, request.classes, width <= 2 ? columns() : undefined)),
  };
}
