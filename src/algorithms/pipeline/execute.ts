/** Runs a chain: fits it, applies its last step, and saves it. */

import type { Inputs, Outcome, OutputFile } from '../../core/algorithm.ts';
import { smallest } from '../../core/numbers.ts';
import type { Run } from '../../core/task.ts';
import { megabytes } from '../../core/wording.ts';
import { type Metrics, metricsOf } from '../evaluate/metrics.ts';
import type { RowFile } from '../learn/row-text.ts';
import { type Evaluation, NOTHING_HELD_OUT } from '../prepare/params.ts';
import { describeData, type Prepared, prepare } from '../prepare/prepare.ts';
import { selectionFiles } from '../selection/files.ts';
import { type Chain, evaluationFor, filesFor, isCached, isScored, lastOf } from './chain.ts';
import { advance, type Done, type Flow, flowsOf } from './flow.ts';
import { isSaved, modelFiles, type SavedModel, type Saving } from './model-file.ts';
import type { Attached, SavedStep } from './step.ts';

export interface ModelSummary {
  /** How it was scored. Absent if it predicts no label. */
  readonly evaluation?: Evaluation | { readonly kind: 'training' };
  /** Coordinates in a row once categories are coded. */
  readonly dimensions: number;
}

export interface Executed extends Outcome<Metrics, ModelSummary> {
  /** The summary of each link. After folds, it is that of the fit on all rows. */
  readonly summaries: readonly object[];
}

/** What the last step predicts. */
function classesOf(chain: Chain, { classes, trained }: Prepared): Pick<Prepared, 'classes' | 'trained'> {
  const { step } = lastOf(chain);
  const own = step.kind === 'model' ? step.ownClasses : undefined;
  return isScored(chain) ? { classes, trained } : { classes: own, trained: own };
}

/** Once the rows are counted and their categories coded, and before any step is fitted. */
export function checkFlows(chain: Chain, flows: readonly Flow[]): void {
  chain.check(smallest(flows.map(({ train }) => train.width)), smallest(flows.map(({ train }) => train.rows)));
}

/** Applies the last step of each flow to its test rows. */
export async function applyLast(
  run: Run,
  chain: Chain,
  prepared: Prepared,
  flows: readonly Flow[],
  files: readonly RowFile[],
): Promise<{ metrics: Metrics; files: readonly OutputFile[] }> {
  const { step } = lastOf(chain);
  if (step.kind === 'selection') return { metrics: {}, files: [] };
  const { classes, trained } = classesOf(chain, prepared);
  const [{ handle, train }] = flows;
  const outputs = step.kind === 'features' ? step.outputs(handle).length : (trained?.length ?? 0);
  const cases = flows.flatMap((flow) => (flow.test ? { ...flow.test, handle: flow.handle } : []));
  const scored = isScored(chain);
  const written = await step.write(run, cases, { files, classes, outputs, scored, cached: train.cached });
  return { metrics: scored ? metricsOf(written.scores, prepared) : {}, files: written.files };
}

export async function saveSteps(
  run: Run,
  saving: Saving,
  model: Omit<SavedModel, 'steps'>,
  done: readonly Done[],
): Promise<OutputFile[]> {
  const carried = done.at(-1)?.fit?.attachedBytes;
  if (!isSaved(saving, carried)) {
    if (saving === 'auto')
      run.note(
        `No model was saved, since it would carry about ${megabytes(carried ?? 0)} of training rows; --save-model always saves it.`,
      );
    return [];
  }
  const steps: SavedStep[] = [];
  let attachment: Attached | undefined;
  for (const { link, fit } of done) {
    const { attached, ...saved } = (await fit?.save(run)) ?? {};
    steps.push({ name: link.step.name, plugin: link.step.plugin, params: link.params, ...saved });
    attachment ??= attached;
  }
  return modelFiles(run, { ...model, steps }, attachment);
}

export async function executeChain(run: Run, inputs: Inputs, chain: Chain): Promise<Executed> {
  const evaluation = evaluationFor(chain, inputs.test !== undefined);
  const cached = isCached(chain, evaluation);
  const prepared = await prepare(run, inputs, chain, evaluation ?? NOTHING_HELD_OUT, cached);
  let flows = await flowsOf(inputs, prepared, { seed: chain.seed, cached, onItself: !evaluation });
  const { encoder, rows } = flows[flows.length - 1].train;
  checkFlows(chain, flows);
  const done: Done[] = [];
  for (const [i, link] of chain.links.entries()) {
    const next = await advance(run, link, flows, i === chain.links.length - 1);
    flows = next.flows;
    done.push(next.done);
  }

  const common = {
    data: describeData(inputs.data, prepared),
    summary: {
      ...(isScored(chain) && { evaluation: evaluation ?? { kind: 'training' as const } }),
      dimensions: encoder.width,
    },
    summaries: done.map((each) => each.summary()),
  };
  if (lastOf(chain).step.kind === 'selection') {
    const { train } = flows[0];
    const metrics = { reduction: 1 - train.rows / rows } as Metrics;
    return { ...common, metrics, files: await selectionFiles(run, inputs, train.dataset) };
  }
  const { metrics, files } = await applyLast(run, chain, prepared, flows, filesFor(chain));
  const model = { algorithm: chain.name, layout: inputs.layout, encoder, classes: classesOf(chain, prepared).trained };
  return { ...common, metrics, files: [...files, ...(await saveSteps(run, chain.saveModel ?? 'auto', model, done))] };
}
