/** The chains that a pipeline stands for: one for each point of its grid. */

import { blaming, OptionError } from '../../core/errors.ts';
import { parseOptions } from '../../core/options.ts';
import { grouped } from '../../core/text/wording.ts';
import type { Estimator, Link, Params, TableSource } from '../estimator.ts';
import { isModel, labelNeed } from '../estimator.ts';
import { isNeeded } from '../params.ts';
import { type Chain, checkLinks, isScored, labelOf } from './chain.ts';
import type { PipelineParams } from './params.ts';
import { type Axis, type GivenStep, isScaling, readGrid, readStep } from './spec.ts';

export interface Candidate {
  /** Its value of each of the grid's parameters. */
  readonly point: Params;
  readonly chain: Chain;
  /** Every step, with those that make the table, and one after them that scales, which is left to the encoder. */
  readonly links: readonly Link<Estimator>[];
}

const MAX_CANDIDATES = 1000;

/** A model that needs no label may come anywhere, for its summary. */
function checkOrder(links: readonly Required<Link<Estimator>>[]): void {
  const early = links.slice(0, -1).findIndex((link) => isModel(link.step) && isNeeded(labelNeed(link)));
  if (early >= 0)
    throw new OptionError(
      links[early + 1].path,
      `Nothing can follow ${links[early].step.name}, which predicts; make it the last step.`,
    );
  const ending = links.slice(0, -1).findIndex(({ step }) => step.kind === 'analysis');
  if (ending >= 0)
    throw new OptionError(
      links[ending + 1].path,
      `Nothing can follow ${links[ending].step.name}; make it the last step.`,
    );
  const late = links.slice(1).find(({ step }) => step.kind === 'source');
  if (late) throw new OptionError(late.path, `${late.step.name} reads the data, so it can only be the first step.`);
  const [{ step, path }, next] = links;
  if (step.kind === 'source') blaming(path, () => step.checkNext?.(next?.step));
  if (step.kind === 'source' && !next)
    throw new OptionError(
      path,
      `A pipeline needs a step after ${step.name}; to run it alone, use mayfly ${step.name}.`,
    );
}

function checkLabels(links: readonly Required<Link>[]): void {
  const label = labelOf({ links });
  const odd = links.findIndex((link) => ![label, 'none', 'optional'].includes(labelNeed(link)));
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
  written: readonly GivenStep[],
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
  const source = all[0].step.kind === 'source' ? (all[0] as Link<TableSource>) : undefined;
  const links = all.slice(source ? 1 : 0) as Required<Link>[];
  checkLabels(links);
  if (source) within(() => blaming(source.path ?? [], () => source.step.check?.(source.params, undefined)));

  const encoded = Number(links.length > 1 && isScaling(links[0].step));
  const method = encoded ? (links[0].params.method as Chain['scale']) : (links[0].step.scale ?? 'none');
  const chain: Chain = {
    ...options,
    name: 'pipeline',
    source,
    links: links.slice(encoded),
    scale: method,
    check: (width, training) => within(() => checkLinks(chain, width, training)),
  };
  return {
    point: Object.fromEntries(axes.map(({ key, values }, at) => [key, values[choices[at]]])),
    ...{ chain, links: all },
  };
}

/** The later steps' parameters vary fastest, so that neighbours share their first steps. */
export function candidatesOf(options: PipelineParams, steps: readonly Estimator[]): Candidate[] {
  const written = options.steps.map((entry, position) => readStep(entry, position, steps));
  const axes = readGrid(options.grid ?? {}, written);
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
