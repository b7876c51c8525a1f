/** Fits steps one after another, on every fold at once. Each sees only its own fold's training rows. */

import { blamedOn } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { inSharedWaves, quiet } from '../../dataflow/batched.ts';
import { whileWavesLast } from '../../dataflow/plan.ts';
import type { Fitted } from '../apply/fitted.ts';
import { heldModel, storeModel } from '../apply/fitted.ts';
import { transformRows } from '../apply/transform.ts';
import type {
  Applicable,
  Attached,
  Estimator,
  Fit,
  Link,
  SavedStep,
  Selection,
  Selector,
  Transformer,
} from '../estimator.ts';
import { isModel, outputWidth } from '../estimator.ts';
import type { Rows } from '../rows/datasets.ts';
import type { Fold, TrainingSet } from '../rows/training.ts';
import { coordinateNames } from '../rows/training.ts';
import { checkStorable } from '../saved/plain.ts';
import { summariseSelections } from '../selection/summary.ts';

/** A step that is fitted. */
export type FitLink = Link<Applicable | Selector>;

/** With the fit of the last step so far. */
export type FittedFold = Fold & { readonly fitted?: Fitted };

/** What a step came to on the last fold, which is the one that is saved. */
export interface Done {
  readonly link: Link<Estimator>;
  summary(): object;
  readonly fit?: Pick<Fit<unknown, object>, 'metrics' | 'files'> | undefined;
  /** About what its model would carry beside its JSON. */
  readonly attachedBytes?: number;
  save?(flow: Flow): Promise<Partial<SavedStep> & { readonly attached?: Attached }>;
}

/** Wider rows are not gone back to, since they would have to be read with their zeros. */
const MAX_ORIGINAL_WIDTH = 4096;

/** The same rows, in the partitions of another view of their table. */
function movedTo<Some extends Rows>(rows: Some, { dataset: { parts, shapes, encoder }, table }: Rows): Some {
  const moved = rows.dataset.parts.map((part, i) => ({ ...part, partition: parts[i].partition }));
  return { ...rows, dataset: { ...rows.dataset, parts: moved, shapes, encoder }, table };
}

/** Stores what a fitted feature step makes of each fold's rows, for the next step. */
async function handOn(flow: Flow, step: Transformer, folds: readonly Required<FittedFold>[]): Promise<Fold[]> {
  const cases = folds.flatMap(({ fitted, all, test }) =>
    [all, ...(test?.apart ? [test] : [])].map((rows) => ({ fitted, rows })),
  );
  const stored = await inSharedWaves(
    flow,
    cases.map((each) => (own: Flow) => transformRows(own, step, each)),
  );
  const ofTerms = step.transformSparse !== undefined;
  return folds.map(({ train, test, fitted: { outputs } }, i) => {
    const [all, apart] = stored.splice(0, test?.apart ? 2 : 1);
    const { reach, empty, encoder } = all;
    if (i === folds.length - 1 && empty > (train.emptyRows ?? 0))
      flow.note(
        `${10 * empty > all.rows ? 'Warning: ' : ''}${grouped(empty)} of the ${counted(all.rows, 'row')} have none of the words that were kept, and are zeros; a lower --min-doc-freq keeps more.`,
      );
    return {
      train: {
        ...movedTo(train, all),
        encoder,
        width: encoder.width,
        reach,
        ofTerms,
        storedSparse: ofTerms,
        emptyRows: empty,
        words: undefined,
        sampled: undefined,
        scale: 'none',
        original: ofTerms || train.width > MAX_ORIGINAL_WIDTH ? undefined : (train.original ?? train),
        columns: () => outputs.map((name, start) => ({ name, start })),
      },
      all,
      test: test && (apart ? { ...apart, apart: true } : movedTo(test, all)),
    };
  });
}

/** In a plan there may be no `fit`. */
async function hold(
  flow: Flow,
  link: FitLink,
  data: TrainingSet,
  fit: Fit<unknown, object> | undefined,
): Promise<Fitted> {
  const { step, params } = link;
  const { rows, width } = data;
  const sparse = fit?.sparse ?? (step.sparse === true && data.encoder.sparse);
  const size = { rows, width, classes: step.kind === 'clusterer' ? 0 : (data.classes?.length ?? 0), sparse };
  const model = fit?.model;
  if (step.kind === 'instance-based' || step.kind === 'selector') return heldModel(model, size);
  checkStorable(model, `The model of ${step.name}`);
  if (step.kind !== 'transformer') return storeModel(flow, { step, params }, { model, size });
  if (!flow.plan)
    return storeModel(flow, { step, params }, { model, size, outputs: step.outputs?.(model) ?? coordinateNames(data) });
  return storeModel(
    flow,
    { step, params },
    { size },
    outputWidth(step, params, width) ?? step.assumedWidth?.(flow.plan, data) ?? width,
  );
}

function doneOf(
  link: FitLink,
  { table }: TrainingSet,
  fit: Fit<unknown, object> | undefined,
  { size, outputs }: Fitted,
): Done {
  const { step } = link;
  const done = { link, fit, summary: () => fit?.summary([]) ?? {} };
  if (step.kind !== 'instance-based')
    return {
      ...done,
      save: async () => ({ model: fit?.model, outputs: step.kind === 'transformer' ? outputs : undefined, size }),
    };
  const attachedBytes = (table.bytes * size.rows) / table.rows;
  return { ...done, attachedBytes, save: async (flow) => ({ ...(await step.save(flow, fit?.model)), size }) };
}

/** Only the last fold's notes are passed on, since the others would say much the same. */
async function fitAll(
  flow: Flow,
  link: FitLink,
  folds: readonly Fold[],
): Promise<{ folds: Required<FittedFold>[]; done: Done }> {
  const { step, params } = link;
  const sets = folds.map(({ train }) => train);
  if (!flow.plan) for (const { width } of sets) step.check?.(params, width);
  const isPlanned = flow.plan !== undefined && step.planFits !== undefined;
  if (isPlanned) await step.planFits?.(flow, sets, params);
  const last = sets.length - 1;
  const fits = await inSharedWaves(
    flow,
    sets.map((data, i) => async (own: Flow) => {
      const fitting = (): Promise<Fit<unknown, object>> => step.fit(i === last ? own : quiet(own), data, params);
      const fit = isPlanned ? undefined : await whileWavesLast(fitting);
      return { fitted: await hold(own, link, data, fit), fit: i === last ? fit : undefined };
    }),
  );
  const [fitted, { fit }] = [folds.map((fold, i) => ({ ...fold, fitted: fits[i].fitted })), fits[last]];
  if (step.kind !== 'selector') return { folds: fitted, done: doneOf(link, sets[last], fit, fits[last].fitted) };

  const selections = fits.map((each) => each.fitted.model as Selection);
  const kept = summariseSelections(flow, sets[last], selections);
  return {
    folds: fitted.map((fold, i) => {
      const { dataset, rows, ranks } = selections[i];
      return { ...fold, train: { ...fold.train, dataset, rows, ranks } };
    }),
    done: { link, summary: () => ({ ...kept, ...fit?.summary(selections.slice(0, -1)) }) },
  };
}

/** Fits a step. Before the last, a feature step then hands its rows on, and a model leaves only its summary. */
export async function advance(
  flow: Flow,
  link: FitLink,
  folds: readonly Fold[],
  isLast: boolean,
): Promise<{ folds: readonly FittedFold[]; done: Done }> {
  const aside = !isLast && isModel(link.step);
  const fitted = await fitAll(flow, link, aside ? folds.slice(-1) : folds).catch((error) =>
    Promise.reject(blamedOn(link.path ?? [], error)),
  );
  if (aside) return { folds, done: { link, summary: fitted.done.summary } };
  if (isLast || link.step.kind !== 'transformer') return fitted;
  return { ...fitted, folds: await handOn(flow, link.step, fitted.folds) };
}
