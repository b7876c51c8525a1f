/** The job that applies a saved model to new data. */

import * as z from 'zod';
import { aggregateStep, logNeeds } from '../../algorithms/aggregate/index.ts';
import { aggregateParams } from '../../algorithms/aggregate/params.ts';
import type { TextModel } from '../../algorithms/text/hashing.ts';
import { hashInputs, textStep } from '../../algorithms/text/index.ts';
import { textFlags } from '../../algorithms/text/params.ts';
import { usedRows } from '../../core/data/table.ts';
import { inputError } from '../../core/errors.ts';
import { type Algorithm, defineJob } from '../../core/jobs/job.ts';
import { flagOf } from '../../core/text/wording.ts';
import { type Metrics, metricsOf } from '../evaluate/metrics.ts';
import { residualsOf } from '../evaluate/score.ts';
import { checkRowsLeft, noteGaps } from '../prepare/checks.ts';
import { trainedClasses, withTestClasses } from '../prepare/classes.ts';
import { NOTHING_HELD_OUT } from '../prepare/params.ts';
import { describeData } from '../prepare/prepare.ts';
import { withAxesNamed } from './axis-names.ts';
import { filesFor, isCompared, isScored } from './chain.ts';
import { encodedRows } from './new-rows.ts';
import { linksOf, type OpenedModel, openingOf } from './opened-model.ts';
import { forecastPredict } from './predict-forecast.ts';
import { withNamedRows } from './row-names.ts';
import type { Step } from './step.ts';
import { probabilityParams } from './step-job.ts';

const { from, to, dateOrder } = aggregateParams.shape;

export const predictParams = z.object({
  ...probabilityParams,
  text: textFlags.text.meta({
    placeholder: 'a,b',
    description: "for a model of text, the columns that hold it, if they are not named as the model's",
  }),
  from: from.meta({ placeholder: 'date', description: 'for a model of logs, the first day to read' }),
  to: to.meta({ placeholder: 'date', description: 'for a model of logs, the last day to read' }),
  dateOrder,
});

export interface PredictSummary {
  /** The algorithm that made the model, and the steps that were applied. */
  readonly model: string;
  readonly steps: readonly string[];
}

/** `steps` are those that the model may name. */
export function predictJob(
  model: OpenedModel,
  steps: readonly Step[],
): Algorithm<typeof predictParams, Metrics, PredictSummary> {
  const links = linksOf(model, steps);
  const [last, scored] = [links[links.length - 1], isScored({ links })];
  const categories = model.encoder.columns.flatMap((column) => ('categories' in column ? column.categories : []));
  const outputs = last.saved.outputs?.length ?? model.classes?.length ?? 0;
  const [logs, text] = [aggregateStep, textStep].map((step) => openingOf(model, step));
  const compared = isCompared({ links });
  const expects = { name: model.name, layout: model.layout, words: [...categories, ...(model.classes ?? [])] };

  return defineJob({
    name: 'predict',
    description: 'apply a saved model, with its preprocessing',
    params: predictParams,
    tasks: links.flatMap(({ step }) => step.tasks),
    expects,
    reads: [model.path, model.rows].filter((path) => typeof path === 'string'),

    requirements(params) {
      filesFor({ links, ...params });
      const label = scored || compared ? last.step.label(last.params) : 'none';
      const idle = (['from', 'to', 'dateOrder', 'text'] as const).find(
        (option) => params[option] && !(option === 'text' ? text : logs),
      );
      if (idle)
        throw inputError(
          `${flagOf(idle)} is for a model of ${idle === 'text' ? 'text' : 'logs'}, which ${model.name} is not; leave it out.`,
        );
      if (!logs)
        return {
          label,
          text: text && { columns: params.text, id: text.params.id as string | undefined, flag: 'text' },
        };
      const saved = { ...logs.params, ...(logs.model as object) };
      const own = { ...saved, from: params.from, to: params.to, dateOrder: params.dateOrder ?? saved.dateOrder };
      aggregateStep.check(own, undefined);
      return logNeeds({ step: aggregateStep, params: own }, label, expects);
    },

    forecast: (sizes, params, resources) =>
      forecastPredict(sizes, model, links, filesFor({ links, ...params }), resources),

    async execute(run, given, params) {
      checkRowsLeft(given.data);
      const { data } = text ? (await hashInputs(run, given, text.model as TextModel, false)).inputs : given;
      noteGaps(run, data, 'test', scored);
      const known = compared && data.schema.label?.kind === 'nominal' ? trainedClasses(run, data) : model.classes;
      const classes = scored && known ? withTestClasses(run, known, data) : known;
      const count = usedRows(data);
      let rows = await encodedRows(run, data, model, classes);
      for (const { step, saved } of links.slice(0, -1)) {
        const handle = await step.restore(run, saved, undefined);
        if (step.kind === 'features') [{ rows }] = await step.store(run, [{ handle, rows, count }]);
      }
      const attachment = typeof model.rows === 'string' ? (await run.find(model.rows)).files[0] : model.rows;
      const handle = await last.step.restore(run, last.saved, attachment);
      const writing = { files: filesFor({ links, ...params }), classes, outputs, scored, cached: false };
      const { scores, files, metrics, samples } = await last.step.write(run, [{ handle, rows, count }], writing);
      return {
        data: describeData(data, { splits: [{ testRows: count }] }),
        metrics: metrics ?? (scored ? metricsOf(scores, { evaluation: NOTHING_HELD_OUT, classes }) : {}),
        samples: samples ? withAxesNamed(samples, data, model) : residualsOf(scores),
        summary: {
          model: model.algorithm,
          steps: [...((logs ?? text) ? [model.steps[0].name] : []), ...links.map(({ step }) => step.name)],
        },
        files: [...(given.origin?.files ?? []), ...(await withNamedRows(run, data, files))],
      };
    },
  });
}
