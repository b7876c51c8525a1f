/** The job that applies a saved model to new data. */

import { z } from 'zod';
import type { Table } from '../../core/data/table.ts';
import { spreadField } from '../../core/data/vector.ts';
import { inputError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Job, RowOutput } from '../../core/jobs/job.ts';
import { flagOf } from '../../core/text/wording.ts';
import type { Fitted } from '../apply/fitted.ts';
import { heldModel, storeModel } from '../apply/fitted.ts';
import { predictRows } from '../apply/predict.ts';
import { rowFiles } from '../apply/row-files.ts';
import { transformRows } from '../apply/transform.ts';
import { withVectorsSpread } from '../encoding/encoder.ts';
import type { Estimator, FitSize, TableSource } from '../estimator.ts';
import { labelNeed } from '../estimator.ts';
import type { Metrics } from '../evaluate/metrics.ts';
import { NOTHING_HELD_OUT, rowParams } from '../params.ts';
import { checkRowsLeft, noteGaps } from '../prepare/checks.ts';
import { trainedClasses, withTestClasses } from '../prepare/classes.ts';
import { describeData } from '../prepare/prepare.ts';
import { columnsOf, coordinateNames } from '../rows/training.ts';
import { encodedRows } from '../saved/new-rows.ts';
import type { OpenedModel, SavedLink } from '../saved/opened-model.ts';
import { linksOf, savedSource } from '../saved/opened-model.ts';
import { filesFor, isScored, withRowOutput } from './chain.ts';
import { probabilityParams } from './command.ts';
import { outcomeOf } from './execute.ts';

export interface PredictSummary {
  /** The algorithm that made the model, and the steps that were applied. */
  readonly model: string;
  readonly steps: readonly string[];
}

const sourcesIn = (steps: readonly Estimator[]): TableSource[] => steps.filter((step) => step.kind === 'source');

/** With the options that each source has for its models. */
export function predictParamsOf(steps: readonly Estimator[]): z.ZodObject {
  const id = rowParams.id.meta({
    placeholder: 'column',
    description: "a column that names each row in the outputs (default: the model's)",
  });
  return z.object(
    Object.assign({}, probabilityParams, rowParams, { id }, ...sourcesIn(steps).map((step) => step.predictParams)),
  );
}

async function restore(flow: Flow, { step, params, saved }: SavedLink, { rows }: OpenedModel): Promise<Fitted> {
  const size = saved.size as FitSize;
  if (step.kind !== 'instance-based') return storeModel(flow, { step, params }, { ...saved, size });
  const attachment = typeof rows === 'string' ? (await flow.find(rows)).files[0] : rows;
  return heldModel(await step.load(flow, saved, attachment ?? new Uint8Array(0)), size);
}

/** `steps` are those that the model may name. */
export function predictJob(model: OpenedModel, steps: readonly Estimator[]): Job<z.ZodObject, Metrics, PredictSummary> {
  const [links, source] = [linksOf(model, steps), savedSource(model, steps)];
  const [last, scored] = [links[links.length - 1], isScored({ links })];
  const compared = last.step.kind === 'clusterer';
  const categories = model.encoder.columns.flatMap((column) => ('categories' in column ? column.categories : []));
  const expects = { name: model.name, layout: model.layout, words: [...categories, ...(model.classes ?? [])] };
  // Models of text that were saved before tables had ids have theirs among that step's parameters.
  const modelId = model.layout.id ?? (source?.saved.params.id as string | undefined);
  const columnsIn = ({ schema }: Table): readonly string[] =>
    model.steps.findLast(({ outputs }) => outputs)?.outputs ??
    coordinateNames({
      columns: () => columnsOf(schema.features.flatMap(spreadField), withVectorsSpread(model.encoder)),
    });

  return {
    name: 'predict',
    description: 'apply a saved model, with its preprocessing',
    params: predictParamsOf(steps),
    expects,
    reads: [model.path, model.rows].filter((path) => typeof path === 'string'),

    requirements(params) {
      filesFor({ links, ...params });
      for (const other of sourcesIn(steps).filter((step) => step !== source?.step)) {
        const idle = Object.keys(other.predictParams).find((option) => params[option]);
        if (idle)
          throw inputError(
            `${flagOf(idle)} is for a model of ${other.reads}, which ${model.name} is not; leave it out.`,
          );
      }
      const label = scored || compared ? labelNeed(last) : 'none';
      const needs = source ? source.step.predictNeeds(source.saved, params, label, expects) : { label };
      return withRowOutput(
        { ...needs, id: modelId === undefined ? undefined : { column: modelId, optional: true } },
        params,
      );
    },

    async execute(flow, given, params) {
      checkRowsLeft(given.data);
      const { data } = source
        ? (await source.step.open(flow, given, source.saved.params, source.saved.model)).inputs
        : given;
      if (!flow.plan) noteGaps(flow, data, 'test', scored);
      const known = compared && data.schema.label?.kind === 'nominal' ? trainedClasses(flow, data) : model.classes;
      const classes = scored && known ? withTestClasses(flow, known, data) : known;
      let rows = await encodedRows(flow, data, model, classes);
      for (const link of links.slice(0, -1))
        if (link.step.kind === 'transformer')
          rows = await transformRows(flow, link.step, { fitted: await restore(flow, link, model), rows });

      const cases = [{ fitted: await restore(flow, last, model), rows }];
      const { id = modelId, outFormat }: RowOutput = params;
      const { staged, finish } = rowFiles({ id, outFormat }, { data, test: undefined });
      const request = {
        files: filesFor({ links, ...params }),
        staged,
        classes,
        knownClasses: model.classes?.length ?? 0,
        scored,
        cached: false,
      };
      const predictions = await predictRows(flow, last.step, cases, request, () => columnsIn(data));
      return {
        data: describeData(data, rows.rows),
        ...outcomeOf(predictions, scored ? { evaluation: NOTHING_HELD_OUT, classes } : undefined),
        summary: {
          model: model.algorithm,
          steps: [...(source ? [source] : []), ...links].map(({ step }) => step.name),
        },
        files: [...(given.origin?.files ?? []), ...(await finish(flow, predictions.files))],
      };
    },
  };
}
