/** Runs a chain: fits it, applies its last step, and saves it. */

import type { Run } from '../../core/engine/task.ts';
import type { Inputs, Outcome, OutputFile } from '../../core/jobs/job.ts';
import { smallest } from '../../core/math/numbers.ts';
import { megabytes } from '../../core/text/wording.ts';
import { type Metrics, metricsOf } from '../evaluate/metrics.ts';
import { residualsOf } from '../evaluate/score.ts';
import type { RowFile } from '../learn/row-text.ts';
import type { Evaluation } from '../prepare/params.ts';
import { describeData, type Prepared } from '../prepare/prepare.ts';
import { selectionFiles } from '../selection/files.ts';
import { type Chain, evaluationFor, filesFor, isCached, isCompared, isScored, lastOf } from './chain.ts';
import type { Done, Flow } from './flow.ts';
import { isSaved, modelFiles, type SavedModel, type Saving } from './model-file.ts';
import { withNamedRows } from './row-names.ts';
import { advanceAll, startChain } from './start.ts';
import type { Attached, Link, SavedStep, Step } from './step.ts';

export interface ModelSummary {
  /** How it was scored. Absent if it predicts no label. */
  readonly evaluation?: Evaluation | { readonly kind: 'training' };
  /** Coordinates in a row once categories are coded. */
  readonly dimensions: number;
}

export interface Executed extends Outcome<Metrics, ModelSummary> {
  /** The summary of each link, in order. After folds, it is that of the fit on all rows. */
  readonly summaries: ReadonlyMap<Link<Step>, object>;
}

/** What the last step predicts. */
function classesOf(chain: Chain, { classes, trained }: Prepared): Pick<Prepared, 'classes' | 'trained'> {
  const { step } = lastOf(chain);
  const own = step.kind === 'model' ? step.ownClasses : undefined;
  if (isCompared(chain)) return { classes, trained: undefined };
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
): Promise<Pick<Outcome<Metrics>, 'metrics' | 'files' | 'samples'>> {
  const { step } = lastOf(chain);
  if (step.kind === 'selection') return { metrics: {}, files: [] };
  const { classes, trained } = classesOf(chain, prepared);
  const [{ handle, train }] = flows;
  const outputs = step.kind === 'features' ? step.outputs(handle).length : (trained?.length ?? 0);
  const cases = flows.flatMap((flow) => (flow.test ? { ...flow.test, handle: flow.handle } : []));
  const scored = isScored(chain);
  const written = await step.write(run, cases, { files, classes, outputs, scored, cached: train.cached });
  return {
    metrics: written.metrics ?? (scored ? metricsOf(written.scores, prepared) : {}),
    files: written.files,
    samples: written.samples ?? residualsOf(written.scores),
  };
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

export async function executeChain(run: Run, given: Inputs, chain: Chain): Promise<Executed> {
  const evaluation = evaluationFor(chain, given.test !== undefined);
  const { inputs, prepared, ...start } = await startChain(run, given, chain, evaluation, isCached(chain, evaluation));
  const { encoder, rows } = start.flows[start.flows.length - 1].train;
  checkFlows(chain, start.flows);
  const { flows, done } = await advanceAll(run, start, chain.links, true);
  const made = inputs.origin?.files ?? [];

  const common = {
    data: describeData(inputs.data, prepared),
    summary: {
      ...(isScored(chain) && { evaluation: evaluation ?? { kind: 'training' as const } }),
      dimensions: encoder.width,
    },
    summaries: new Map(done.map((each) => [each.link, each.summary()])),
  };
  if (lastOf(chain).step.kind === 'selection') {
    const { train } = flows[0];
    const metrics = { reduction: 1 - train.rows / rows } as Metrics;
    return { ...common, metrics, files: [...made, ...(await selectionFiles(run, inputs, train.dataset))] };
  }
  const applied = await applyLast(run, chain, prepared, flows, filesFor(chain));
  const files = await withNamedRows(run, inputs.test ?? inputs.data, applied.files);
  const model = { algorithm: chain.name, layout: inputs.layout, encoder, classes: classesOf(chain, prepared).trained };
  const { fit } = done[done.length - 1];
  return {
    ...common,
    samples: applied.samples,
    metrics: { ...applied.metrics, ...(!evaluation && fit?.metrics) },
    files: [
      ...made,
      ...files,
      ...(fit?.files ?? []),
      ...(await saveSteps(run, chain.saveModel ?? 'auto', model, done)),
    ],
  };
}
