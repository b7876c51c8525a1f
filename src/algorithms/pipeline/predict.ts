/** The job that applies a saved model to new data. */

import * as z from 'zod';
import { type Algorithm, defineJob } from '../../core/algorithm.ts';
import { inputError } from '../../core/errors.ts';
import type { TableSize } from '../../core/forecast.ts';
import { onlyGroup } from '../../core/groups.ts';
import { type Field, type Table, usedRows } from '../../core/table.ts';
import type { Run } from '../../core/task.ts';
import { sizeOf, spreadField } from '../../core/vector.ts';
import { flagOf } from '../../core/wording.ts';
import { aggregateStep, logNeeds } from '../aggregate/index.ts';
import { aggregateParams } from '../aggregate/params.ts';
import { type Metrics, metricsOf } from '../evaluate/metrics.ts';
import { residualsOf } from '../evaluate/score.ts';
import type { TrainingSize } from '../learn/data.ts';
import { checkFeatures, checkRowsLeft, checkScaledSize, noteGaps, noteUnseenCategories } from '../prepare/checks.ts';
import { trainedClasses, withTestClasses } from '../prepare/classes.ts';
import type { Dataset } from '../prepare/dataset.ts';
import { type Encoder, withVectorsSpread } from '../prepare/encoder.ts';
import { forecastPrepare } from '../prepare/forecast.ts';
import { NOTHING_HELD_OUT } from '../prepare/params.ts';
import { describeData, rowsOf } from '../prepare/prepare.ts';
import { TEST_GROUP } from '../prepare/strata.ts';
import { surveyAll } from '../prepare/survey.ts';
import type { TextModel } from '../text/hashing.ts';
import { forecastHashing, hashInputs, textStep } from '../text/index.ts';
import { textFlags } from '../text/params.ts';
import { filesFor, isCompared, isScored } from './chain.ts';
import { asStored } from './forecast.ts';
import type { SavedModel } from './model-file.ts';
import { forecastNaming, withNamedRows } from './row-names.ts';
import type { FeatureStep, Link, ModelStep, OpeningStep, SavedStep, Step } from './step.ts';
import { probabilityParams } from './step-job.ts';

const { from, to, dateOrder } = aggregateParams.shape;

export const predictParams = z.object({
  ...probabilityParams,
  text: textFlags.text.meta({
    placeholder: 'a,b',
    description: "for a model of text, the columns that hold it, if they are not named as the model's",
  }),
  from: from.meta({ placeholder: 'date', description: 'for a model of logs, the first day to read' }),
  to: to.meta({ placeholder: 'date', description: 'and the last' }),
  dateOrder,
});

export interface PredictSummary {
  /** The algorithm that made the model, and the steps that were applied. */
  readonly model: string;
  readonly steps: readonly string[];
}

export interface OpenedModel extends Omit<SavedModel, 'rows'> {
  /** For messages. */
  readonly name: string;
  /** Its file, if it has one. */
  readonly path?: string | undefined;
  /** The rows that it carries, or the path of their file. */
  readonly rows?: Uint8Array | string | undefined;
}

export interface SavedLink extends Link {
  readonly step: FeatureStep | ModelStep;
  readonly saved: SavedStep;
}

/** The steps that act on new rows. */
export function linksOf({ name, steps: saved }: OpenedModel, steps: readonly Step[]): SavedLink[] {
  return saved
    .filter(({ size }) => size !== undefined)
    .map((own) => {
      const step = steps.find((each) => each.name === own.name && each.plugin === own.plugin);
      if (step && step.kind === (own.outputs ? 'features' : 'model')) return { step, params: own.params, saved: own };
      throw inputError(
        own.plugin
          ? `${name} was fitted with ${own.name}, which comes from a plugin; pass its file as --plugin.`
          : `${name} was fitted with ${own.name}, which this Mayfly does not have; update Mayfly.`,
      );
    });
}

/** The step that made its table from logs or from text, if it has that one. */
export function openingOf({ steps: [first] }: OpenedModel, step: OpeningStep): SavedStep | undefined {
  return first.name === step.name && !first.plugin ? first : undefined;
}

/** What the encoder took as one vector, new data may have in another form. */
function alignedWith(
  { schema }: Table,
  fitted: Encoder,
): { encoder: Encoder; isWhole: (field: Field, feature: number) => boolean } {
  const wholes = new Set<number>();
  let next = 0;
  for (const [feature, field] of schema.features.entries()) {
    const column = fitted.columns[next];
    if (column?.kind === 'vector' && field.kind === 'vector' && column.size === field.size) wholes.add(feature);
    next += wholes.has(feature) ? 1 : sizeOf(field);
  }
  const aligned = wholes.size === fitted.columns.filter(({ kind }) => kind === 'vector').length;
  return {
    encoder: aligned ? fitted : withVectorsSpread(fitted),
    isWhole: (_, feature) => aligned && wholes.has(feature),
  };
}

async function encodedRows(
  run: Run,
  table: Table,
  model: OpenedModel,
  classes: readonly string[] | undefined,
): Promise<Dataset> {
  const { encoder, isWhole } = alignedWith(table, model.encoder);
  checkFeatures(table, NOTHING_HELD_OUT, run.resources, isWhole);
  const fields = table.schema.features.flatMap((field, feature) =>
    isWhole(field, feature) ? field : spreadField(field),
  );
  const how = { evaluation: NOTHING_HELD_OUT, seed: 0, withSquares: false, cached: false, labelled: false };
  const { groups, profiles } = await surveyAll(run, { data: undefined, test: table }, fields, how);
  if (table.parts.some(({ gaps }) => gaps.some(([feature]) => isWhole(table.schema.features[feature], feature))))
    run.note(`Warning: ${model.name} keeps no means for its wide vector, which had no gaps, so those in it became 0.`);
  checkScaledSize(fields, encoder, profiles[TEST_GROUP]);
  noteUnseenCategories(run, fields, encoder, profiles[TEST_GROUP]);
  const rows = rowsOf(table, groups, classes, (part) => part.rows - part.dropped);
  return { ...rows, wanted: onlyGroup(TEST_GROUP), inside: true, encoder: await run.put(encoder) };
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

    forecast(given, params, resources) {
      const { sizes, waves } = text
        ? forecastHashing(given, (text.model as TextModel).numFeatures, false, resources)
        : { sizes: given, waves: [] };
      const { wave } = forecastPrepare(
        { ...sizes, exact: false },
        { scale: 'none', nominal: 'onehot' },
        resources,
        NOTHING_HELD_OUT,
      );
      waves.push(wave);
      const sizeFor = ({ saved }: SavedLink, table: TableSize): TrainingSize => {
        const { rows = 1, width = 1, classes = 0 } = saved.size ?? {};
        return { table, rows: [rows], width, classes };
      };
      let table = sizes.data;
      for (const link of links.slice(0, -1)) {
        if (link.step.kind === 'features')
          waves.push(link.step.forecastStore(sizeFor(link, table), link.params, resources));
        table = asStored(
          table,
          link.saved.outputs?.length ?? 1,
          link.step.kind === 'features' && link.step.makesSparse,
        );
      }
      const rows = { test: { table, rows: table.rows }, splits: 1, files: filesFor({ links, ...params }) };
      const trained = last.saved.size?.rows ?? 1;
      const carried = {
        ...table,
        rows: trained,
        parts: Math.ceil((table.parts * trained) / table.rows),
        bytes: (table.bytes * trained) / table.rows,
      };
      const own = last.step.forecastWrite(sizeFor(last, carried), rows, last.params, resources);
      const naming = last.step.kind === 'model' ? forecastNaming(table, own.files, resources) : [];
      return { waves: [...waves, ...own.waves, ...naming], files: own.files, notes: [] };
    },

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
        samples: samples ?? residualsOf(scores),
        summary: {
          model: model.algorithm,
          steps: [...((logs ?? text) ? [model.steps[0].name] : []), ...links.map(({ step }) => step.name)],
        },
        files: [...(given.origin?.files ?? []), ...(await withNamedRows(run, data, files))],
      };
    },
  });
}
