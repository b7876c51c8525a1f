/** A pipeline as the user wrote it, and the chains that it stands for: one for each point of its grid. */

import * as z from 'zod';
import { blaming, OptionError, type OptionPath } from '../../core/errors.ts';
import { isMapping, parseOptions } from '../../core/options.ts';
import { camelCased, grouped, quoted } from '../../core/wording.ts';
import { encodingParams } from '../prepare/params.ts';
import { textStep } from '../text/index.ts';
import { type Chain, checkLinks, isNeeded, isScored, labelOf, lastOf } from './chain.ts';
import { saveParams } from './model-file.ts';
import { scaleParams } from './scale.ts';
import type { Link, OpeningStep, Params, Step } from './step.ts';
import { fittingParams, probabilityParams, scoringParams } from './step-job.ts';

/** The first of each is the default. */
const SCORES = { nominal: ['accuracy', 'kappa', 'macroF1'], numeric: ['rmse', 'mae', 'r2'] } as const;

export const pipelineParams = z.object({
  steps: z.array(z.unknown()).min(1).readonly(),
  grid: z.record(z.string(), z.unknown()).optional(),
  score: z
    .enum([...SCORES.nominal, ...SCORES.numeric])
    .optional()
    .describe('what a grid is searched by (default: accuracy, or rmse)'),
  holdout: scoringParams.holdout,
  folds: scoringParams.folds.describe("stratified cross-validation; with a grid, the search's (default there: 5)"),
  seed: fittingParams.seed,
  nominal: encodingParams.nominal,
  ...probabilityParams,
  ...saveParams,
});

export type PipelineParams = z.output<typeof pipelineParams>;

export interface Candidate {
  /** Its value of each of the grid's parameters. */
  readonly point: Params;
  readonly chain: Chain;
  /** Every step, with those that make the table, and one after them that scales, which is left to the encoder. */
  readonly links: readonly Link<Step>[];
}

const MAX_CANDIDATES = 1000;
/** What these would mean in one step, the pipeline says once for all. */
const SHARED = ['scale', 'seed', 'nominal', 'holdout', 'folds', 'test', 'label', 'probabilities', 'saveModel'];

interface Written {
  readonly step: Step;
  readonly given: Params;
  readonly path: OptionPath;
}

interface Axis {
  readonly key: string;
  readonly step: number;
  readonly param: string;
  readonly values: readonly unknown[];
}

const isScaling = ({ params }: Step): boolean => params === scaleParams;

function paramOf(step: Step, written: string, path: OptionPath): string {
  const [name, known] = [camelCased(written), Object.keys(step.params.shape)];
  if (known.includes(name)) return name;
  const shared = name === 'scale' ? 'put a scale step before it' : 'set it once, beside steps';
  const remedy = SHARED.includes(name)
    ? shared
    : known.length > 0
      ? `choose among ${known.join(', ')}`
      : 'it takes none';
  throw new OptionError(path, `The step ${step.name} has no parameter ${quoted(written)}; ${remedy}.`);
}

/** Where a built-in step wants a list of names, one will do, or several with commas between them. */
function asListIfWanted(schema: z.ZodType, value: unknown): unknown {
  const type = schema instanceof z.ZodOptional ? schema.unwrap() : schema;
  if (!(type instanceof z.ZodArray && type.element instanceof z.ZodString) || typeof value !== 'string') return value;
  return value.split(',').map((name) => name.trim());
}

function readStep(entry: unknown, position: number, steps: readonly Step[]): Written {
  const entries = isMapping(entry) ? Object.entries(entry) : [[entry, undefined] as const];
  const [name, value] = entries[0] ?? [];
  if (entries.length !== 1 || typeof name !== 'string')
    throw new OptionError(
      ['steps', position],
      `Step ${position + 1} must be one name, alone or with its parameters below it, as in pca: { components: 2 }; check the indentation.`,
    );
  const path = ['steps', position, name];
  const step = steps.find((each) => camelCased(each.name) === camelCased(name));
  if (!step)
    throw new OptionError(
      path,
      `There is no step named ${quoted(name)}; choose among ${steps.map((each) => each.name).join(', ')}, or name its plugin.`,
    );
  const given = isScaling(step) && typeof value === 'string' ? { method: value } : (value ?? {});
  if (!isMapping(given)) {
    const example = `${step.name}: { ${Object.keys(step.params.shape)[0] ?? 'name'}: … }`;
    throw new OptionError(path, `The parameters of ${step.name} must have names, as in ${example}.`);
  }
  const named = Object.entries(given).map(([key, each]) => [paramOf(step, key, [...path, key]), each]);
  const values = named.map(([key, each]) => [key, asListIfWanted(step.params.shape[key as string], each)]);
  return { step, given: Object.fromEntries(values), path };
}

function readAxis(key: string, values: unknown, written: readonly Written[]): Axis {
  const path = ['grid', key];
  const [name, given, ...rest] = key.split('.');
  const matches = [...written.keys()].filter(
    (i) => camelCased(written[i].step.name) === camelCased(name) || String(i + 1) === name,
  );
  if (matches.length > 1)
    throw new OptionError(
      path,
      `${matches.length} steps are named ${name}; give the position of one, as in ${matches[0] + 1}.${given}.`,
    );
  if (matches.length === 0 || given === undefined || rest.length > 0) {
    const names = written.map(({ step }) => step.name).join(', ');
    throw new OptionError(
      path,
      `The grid's ${quoted(key)} must be a step and a parameter, as in knn.k; the steps are ${names}.`,
    );
  }
  if (!Array.isArray(values) || values.length === 0)
    throw new OptionError(path, `The grid's ${key} needs a list of values to try, as in [1, 3, 5].`);
  const param = paramOf(written[matches[0]].step, given, path);
  const { step } = written[matches[0]];
  if (step.kind === 'opening' && (step !== textStep || param === 'columns' || param === 'id'))
    throw new OptionError(path, `The grid cannot vary ${key}, which decides what is read; set it in its step.`);
  return { key, step: matches[0], param, values };
}

/** A model that needs no label may come anywhere, for its summary. */
function checkOrder(links: readonly Required<Link<Step>>[]): void {
  const early = links
    .slice(0, -1)
    .findIndex(({ step, params }) => step.kind === 'model' && isNeeded(step.label(params)));
  if (early >= 0)
    throw new OptionError(
      links[early + 1].path,
      `Nothing can follow ${links[early].step.name}, which predicts; make it the last step.`,
    );
  const late = links.slice(1).find(({ step }) => step.kind === 'opening');
  if (late) throw new OptionError(late.path, `${late.step.name} reads the data, so it can only be the first step.`);
  const [{ step, path }, next] = links;
  if (step === textStep && !(next?.step.kind === 'features' && next.step.makesSparse))
    throw new OptionError(path, 'The step after text must be tfidf, which chooses and weighs its words; add that.');
  if (step.kind === 'opening' && !next)
    throw new OptionError(
      path,
      `A pipeline needs a step after ${step.name}; to run it alone, use mayfly ${step.name}.`,
    );
}

function checkLabels(links: readonly Required<Link>[]): void {
  const label = labelOf({ links });
  const odd = links.findIndex(({ step, params }) => ![label, 'none', 'optional'].includes(step.label(params)));
  if (odd < 0) return;
  const [needs, has] = label === 'numeric' ? ['classes', 'numbers'] : ['numbers', 'classes'];
  throw new OptionError(
    links[odd].path,
    `${links[odd].step.name} needs labels that are ${needs}, and a later step takes them as ${has}; leave one out.`,
  );
}

/** `choices` has the position of a value on each axis. */
function candidateOf(
  options: PipelineParams,
  written: readonly Written[],
  axes: readonly Axis[],
  choices: readonly number[],
): Candidate {
  /** A fault in a parameter that the grid sets is the grid's. */
  function within<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof OptionError)) throw error;
      const at = axes.findIndex(({ step, param }) => step === error.path[1] && param === error.path[3]);
      throw at < 0 ? error : new OptionError(['grid', axes[at].key, choices[at]], error.message);
    }
  }
  const all = written.map(({ step, given, path }, i) => {
    const tried = axes.flatMap((axis, at) => (axis.step === i ? [[axis.param, axis.values[choices[at]]]] : []));
    return {
      step,
      path,
      params: within(() => blaming(path, () => parseOptions(step.params, { ...given, ...Object.fromEntries(tried) }))),
    };
  });
  checkOrder(all);
  const opening = all[0].step.kind === 'opening' ? (all[0] as Link<OpeningStep>) : undefined;
  const links = all.slice(opening ? 1 : 0) as Required<Link>[];
  checkLabels(links);
  if (opening) within(() => blaming(opening.path ?? [], () => opening.step.check(opening.params, undefined)));
  const encoded = Number(links.length > 1 && isScaling(links[0].step));
  const method = encoded ? (links[0].params.method as Chain['scale']) : links[0].step.scale;
  const chain: Chain = {
    ...{ ...options, name: 'pipeline', links: links.slice(encoded), scale: method },
    ...(opening?.step === textStep ? { text: opening } : { logs: opening }),
    check: (width, rows) => within(() => checkLinks(chain, width, rows)),
  };
  return {
    point: Object.fromEntries(axes.map(({ key, values }, at) => [key, values[choices[at]]])),
    ...{ chain, links: all },
  };
}

export function scoreOf({ score }: PipelineParams, chain: Chain): NonNullable<PipelineParams['score']> {
  const allowed: readonly NonNullable<PipelineParams['score']>[] =
    SCORES[labelOf(chain) === 'numeric' ? 'numeric' : 'nominal'];
  if (score && !allowed.includes(score))
    throw new OptionError(
      ['score'],
      `${score} does not score what ${lastOf(chain).step.name} predicts; choose among ${allowed.join(', ')}.`,
    );
  return score ?? allowed[0];
}

/** The later steps' parameters vary fastest, so that neighbours share their first steps. */
export function candidatesOf(options: PipelineParams, steps: readonly Step[]): Candidate[] {
  const written = options.steps.map((entry, position) => readStep(entry, position, steps));
  const axes = Object.entries(options.grid ?? {})
    .map(([key, values]) => readAxis(key, values, written))
    .sort((a, b) => a.step - b.step);
  const twice = axes.find((axis, i) =>
    axes.slice(0, i).some(({ step, param }) => step === axis.step && param === axis.param),
  );
  if (twice) throw new OptionError(['grid', twice.key], `The grid has ${twice.key} twice; keep one.`);
  const count = axes.reduce((product, { values }) => product * values.length, 1);
  if (count > MAX_CANDIDATES)
    throw new OptionError(
      ['grid'],
      `The grid has ${grouped(count)} points, past the limit of ${grouped(MAX_CANDIDATES)}; try fewer values.`,
    );
  const points = axes.reduce(
    (all, { values }) => all.flatMap((choices) => values.map((_, i) => [...choices, i])),
    [[] as number[]],
  );
  const candidates = points.map((choices) => candidateOf(options, written, axes, choices));
  const { chain } = candidates[0];
  if (axes.length > 0 && candidates.some((each) => !isScored(each.chain) || labelOf(each.chain) !== labelOf(chain)))
    throw new OptionError(
      ['grid'],
      'A grid is searched by scoring predictions, so every point must end in a model that predicts the label in one way.',
    );
  if (options.score && axes.length === 0)
    throw new OptionError(['score'], '--score chooses among the points of a grid, and there is none; leave it out.');
  return candidates;
}
