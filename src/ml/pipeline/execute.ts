/** Runs or plans a chain: prepares its rows, fits its steps, applies the last, and saves it. */

import type { Flow } from '../../core/jobs/flow.ts';
import type { Inputs, Outcome, OutputFile } from '../../core/jobs/job.ts';
import { smallest, sum } from '../../core/math/numbers.ts';
import { megabytes } from '../../core/text/wording.ts';
import { predictRows } from '../apply/predict.ts';
import type { RowFiles } from '../apply/row-files.ts';
import { rowFiles } from '../apply/row-files.ts';
import type {
  Analysis,
  Applicable,
  Attached,
  Estimator,
  Link,
  Predictions,
  RowFile,
  SavedStep,
  Selector,
} from '../estimator.ts';
import type { Metrics } from '../evaluate/metrics.ts';
import { metricsOf } from '../evaluate/metrics.ts';
import { residualsOf } from '../evaluate/score.ts';
import { residualViews } from '../evaluate/views.ts';
import type { Evaluation } from '../params.ts';
import type { Prepared } from '../prepare/prepare.ts';
import { describeData, prepare } from '../prepare/prepare.ts';
import type { Fold, TrainingSet } from '../rows/training.ts';
import { coordinateNames } from '../rows/training.ts';
import type { SavedModel, Saving } from '../saved/model-file.ts';
import { isSaved, modelFiles } from '../saved/model-file.ts';
import { selectionFiles } from '../selection/files.ts';
import type { SelectionParams } from '../selection/params.ts';
import { checkTrial, reductionOf, trySelections } from '../selection/trial.ts';
import type { Chain } from './chain.ts';
import { evaluationFor, filesFor, isScored, labelOf, lastOf } from './chain.ts';
import type { Done, FitLink, FittedFold } from './folds.ts';
import { advance } from './folds.ts';

export interface ModelSummary {
  /** How it was scored. Absent if it predicts no label. */
  readonly evaluation?: Evaluation | { readonly kind: 'training' };
  /** Coordinates in a row once categories are coded. */
  readonly dimensions: number;
}

interface Executed extends Outcome<Metrics, ModelSummary> {
  /** The summary of each link, in order. After folds, it is that of the fit on all rows. */
  readonly summaries: ReadonlyMap<Link<Estimator>, object>;
}

interface Started {
  /** As the chain's source left them. */
  readonly inputs: Inputs;
  readonly prepared: Prepared;
  readonly done: readonly Done[];
  readonly output: RowFiles;
}

/** Without an `evaluation`, the last step is applied to its own training rows. */
export async function startChain(
  flow: Flow,
  given: Inputs,
  chain: Chain,
  evaluation: Evaluation | undefined,
): Promise<Started> {
  const { source: link, links, seed, scale, nominal } = chain;
  const opened = link && (await link.step.open(flow, given, link.params, undefined, link.path));
  const inputs = opened?.inputs ?? given;
  const cached = evaluation?.kind === 'folds' || links.some(({ step }) => !step.streams);
  const prepared = await prepare(flow, inputs, { seed, scale, nominal, evaluation, cached, label: labelOf(chain) });
  const done =
    link && opened ? [{ link, summary: () => opened.summary, save: async () => ({ model: opened.model }) }] : [];
  const id = chain.id ?? link?.step.needs(link.params, labelOf(chain), []).id?.column;
  return {
    inputs,
    prepared,
    done,
    output: rowFiles({ id, outFormat: chain.outFormat }, inputs, lastOf(chain).step.kind === 'analysis'),
  };
}

/** Once the rows are counted and their categories coded, and before any step is fitted. */
export function checkFolds(chain: Chain, { data }: Inputs, folds: readonly Fold[]): void {
  const sets = folds.map(({ train }) => train);
  const fewest = sets.reduce((a, b) => (b.rows < a.rows ? b : a));
  // A plan on real data only estimates the width, so that is no ground for refusing.
  const width = data.planned?.schema ? undefined : smallest(sets.map((set) => set.width));
  chain.check(width, data.planned?.exact === false ? undefined : fewest);
}

/** The classes that the last step predicts, or that its clusters are compared with; and those that it knows. */
function classesOf(chain: Chain, { classes, trained }: Prepared): Pick<Prepared, 'classes' | 'trained'> {
  const { step } = lastOf(chain);
  if (step.kind === 'clusterer') return { classes, trained: undefined };
  const own = step.kind === 'predictor' ? step.ownClasses : undefined;
  return isScored(chain) ? { classes, trained } : { classes: own, trained: own };
}

/** What follows from a model's predictions. */
export function outcomeOf(
  predictions: Predictions,
  scoring: Pick<Prepared, 'evaluation' | 'classes'> | undefined,
): Pick<Outcome<Metrics>, 'metrics' | 'views'> {
  const { scores, metrics, views = [] } = predictions;
  return {
    metrics: metrics ?? (scoring ? metricsOf(scores, scoring) : {}),
    views: [...views, ...residualViews(residualsOf(scores))],
  };
}

/** Applies the last step of each fold to its test rows. */
export async function applyLast(
  flow: Flow,
  chain: Chain,
  prepared: Prepared,
  folds: readonly FittedFold[],
  files: readonly RowFile[],
  staged = false,
): Promise<Predictions & Pick<Outcome<Metrics>, 'metrics'>> {
  const { classes, trained } = classesOf(chain, prepared);
  const [{ train }] = folds;
  const cases = folds.flatMap(({ fitted, test }) => (fitted && test ? { fitted, rows: test } : []));
  const [scored, { commandParams }] = [isScored(chain), chain];
  const request = {
    files,
    staged,
    classes,
    knownClasses: trained?.length ?? 0,
    scored,
    cached: train.cached,
    commandParams,
  };
  const predictions = await predictRows(flow, lastOf(chain).step as Applicable, cases, request, () =>
    coordinateNames(train),
  );
  return { ...predictions, ...outcomeOf(predictions, scored ? prepared : undefined) };
}

async function saveSteps(
  flow: Flow,
  saving: Saving,
  model: Omit<SavedModel, 'steps'>,
  done: readonly Done[],
): Promise<OutputFile[]> {
  const carried = done.at(-1)?.attachedBytes;
  if (!isSaved(saving, carried)) {
    if (saving === 'auto')
      flow.note(
        `No model was saved, since it would carry about ${megabytes(carried ?? 0)} of training rows; --save-model always saves it.`,
      );
    return [];
  }
  const steps: SavedStep[] = [];
  let attachment: Attached | undefined;
  for (const { link, save } of done) {
    const { attached, ...saved } = (await save?.(flow)) ?? {};
    steps.push({ name: link.step.name, plugin: link.step.plugin, params: link.params, ...saved });
    attachment ??= attached;
  }
  return modelFiles(flow, { ...model, steps }, attachment);
}

/** The end of a chain whose last step chooses rows. Its command tests the selections, if it is asked to. */
async function finishSelection(
  flow: Flow,
  { inputs, prepared, output }: Started,
  { testedWith }: Selector,
  selections: readonly TrainingSet[],
  options: SelectionParams | undefined,
  isTested: boolean,
): Promise<Pick<Outcome<Metrics>, 'metrics' | 'files' | 'timings'>> {
  if (options && !isTested && options.k !== 1)
    flow.note('-k had no effect; it is for testing, with --test, --holdout or --folds.');
  const tested = selections.filter((_, i) => prepared.folds[i].test);
  const trial =
    options && isTested ? await trySelections(flow, testedWith, prepared, tested, options, output) : undefined;
  const reduction = reductionOf(
    prepared.folds.map(({ train }) => train),
    selections,
  );
  return {
    metrics: (trial?.metrics ?? { reduction }) as Metrics,
    timings: trial?.timings,
    files: [
      ...(await selectionFiles(flow, inputs, selections[selections.length - 1], output)),
      ...(trial?.files ?? []),
    ],
  };
}

export async function executeChain(flow: Flow, given: Inputs, chain: Chain): Promise<Executed> {
  const evaluation = evaluationFor(chain, given.test !== undefined);
  const started = await startChain(flow, given, chain, evaluation);
  const { inputs, prepared, output } = started;
  checkFolds(chain, inputs, prepared.folds);
  const [{ step }, options] = [lastOf(chain), chain.commandParams as SelectionParams | undefined];
  if (step.kind === 'selector' && options && evaluation && inputs.data.planned?.exact !== false)
    checkTrial(step.testedWith, prepared, options);
  let folds: readonly FittedFold[] = prepared.folds;
  const done = [...started.done];
  const ownFiles: OutputFile[] = [];
  for (const link of chain.links) {
    if (link.step.kind === 'analysis') {
      const { summary, files } = await link.step.analyse(
        flow,
        folds[0] as Parameters<Analysis['analyse']>[1],
        link.params,
        output.staged,
      );
      done.push({ link, summary: () => summary });
      ownFiles.push(...(await output.finish(flow, files)));
      break;
    }
    const next = await advance(flow, link as FitLink, folds, link === lastOf(chain));
    folds = next.folds;
    done.push(next.done);
  }

  const { encoder } = prepared.folds[folds.length - 1].train;
  const made = inputs.origin?.files ?? [];
  const scoredOn = isScored(chain)
    ? (evaluation ?? { kind: 'training' as const })
    : step.kind === 'selector' && evaluation;
  const common = {
    data: describeData(inputs.data, evaluation ? sum(folds.map(({ test }) => test?.rows ?? 0)) : 0),
    summary: { ...(scoredOn && { evaluation: scoredOn }), dimensions: encoder.width },
    summaries: new Map(done.map((each) => [each.link, each.summary()])),
  };
  if (step.kind === 'analysis') return { ...common, metrics: {} as Metrics, files: [...made, ...ownFiles] };
  if (step.kind === 'selector') {
    const selections = folds.map(({ train }) => train);
    const ending = await finishSelection(flow, started, step, selections, options, evaluation !== undefined);
    return { ...common, ...ending, files: [...made, ...ending.files] };
  }

  const applied = await applyLast(flow, chain, prepared, folds, filesFor(chain), output.staged);
  const files = await output.finish(flow, applied.files);
  const model = { algorithm: chain.name, layout: inputs.layout, encoder, classes: classesOf(chain, prepared).trained };
  const { fit } = done[done.length - 1];
  return {
    ...common,
    summary: { ...common.summary, ...applied.summary },
    views: applied.views,
    metrics: { ...applied.metrics, ...(!evaluation && fit?.metrics) },
    files: [
      ...made,
      ...files,
      ...(fit?.files ?? []),
      ...(await saveSteps(flow, chain.saveModel ?? 'auto', model, done)),
    ],
  };
}
