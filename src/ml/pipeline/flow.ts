/** Fits steps one after another, on every fold at once. Each sees only its own fold's training rows. */

import type { Run } from '../../core/engine/task.ts';
import { quiet } from '../../core/engine/waves.ts';
import { blamedOn } from '../../core/errors.ts';
import type { Inputs } from '../../core/jobs/job.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { columnsOf, type TrainingData } from '../learn/data.ts';
import { inLockstep } from '../learn/lockstep.ts';
import type { Dataset } from '../prepare/dataset.ts';
import { storedEncoder } from '../prepare/encoder.ts';
import { populationOf } from '../prepare/population.ts';
import type { Prepared } from '../prepare/prepare.ts';
import type { Case, FeatureStep, Fit, Link, Step } from './step.ts';

type Rows = Omit<Case<unknown>, 'handle'>;

/** One fold's rows, or all the rows, on their way through the steps. */
export interface Flow {
  readonly train: TrainingData;
  /** Every row of the data that takes part, in this fold or not. */
  readonly all: Rows;
  /** What the last step is applied to: some of `all` or, if it is `apart`, a test set. */
  readonly test: (Rows & { readonly apart: boolean }) | undefined;
  /** The fit of the last step so far. */
  readonly handle?: unknown;
}

/** What a step came to on the last flow, which is the one that is saved. */
export interface Done {
  readonly link: Link<Step>;
  readonly fit?: Fit<unknown>;
  summary(): object;
}

export interface Start {
  readonly seed: number;
  readonly cached: boolean;
  /** Whether the last step is applied to its own training rows, there being no others. */
  readonly onItself: boolean;
}

/** One for each split and then, after folds, one of all the rows. */
export async function flowsOf(
  { data, test }: Inputs,
  prepared: Prepared,
  { seed, cached, onItself }: Start,
): Promise<Flow[]> {
  const { evaluation, splits, sizes, fields, trained } = prepared;
  const storedSparse = data.schema.features.some(({ kind }) => kind === 'vector');
  return (await prepared.trainings()).map(({ train, ...training }, i) => {
    const split = splits.at(i);
    const part = { test: '', holdout: 'the training part of ', folds: split ? 'a fold of ' : '' }[evaluation.kind];
    const everyRow = populationOf({ ...train, wanted: { start: 0, end: 0 }, inside: false }, sizes);
    const all = { rows: everyRow.dataset, count: everyRow.rows };
    const tested = onItself ? all : split && { rows: split.test, count: split.testRows };
    return {
      train: {
        ...populationOf(train, sizes),
        ...{ ...training, name: part + data.name, classes: trained, seed, storedSparse, cached },
        ...{ words: data.words, emptyRows: data.emptyRows },
        columns: () => columnsOf(fields, training.encoder),
      },
      all,
      test: tested && { ...tested, apart: test !== undefined },
    };
  });
}

/** Wider rows are not gone back to, since they would have to be read with their zeros. */
export const MAX_ORIGINAL_WIDTH = 4096;

/** The same rows, in the partitions of another dataset of their table. */
function movedTo(rows: Dataset, { parts, shapes, encoder }: Dataset): Dataset {
  return { ...rows, parts: rows.parts.map((part, i) => ({ ...part, partition: parts[i].partition })), shapes, encoder };
}

/** Stores what a fitted feature step makes of each flow's rows, for the next step. */
async function handOn(run: Run, step: FeatureStep, flows: readonly Flow[]): Promise<Flow[]> {
  const apart = flows.flatMap(({ handle, test }) => (test?.apart ? { ...test, handle } : []));
  const stored = await step.store(run, [...flows.map(({ handle, all }) => ({ ...all, handle })), ...apart]);
  const [{ train: last, all: every }, { empty: left }] = [flows[flows.length - 1], stored[flows.length - 1]];
  if (left > (last.emptyRows ?? 0))
    run.note(
      `${10 * left > every.count ? 'Warning: ' : ''}${grouped(left)} of the ${counted(every.count, 'row')} have none of the words that were kept, and are zeros; a lower --min-doc-freq keeps more.`,
    );
  let nextApart = flows.length;
  return flows.map(({ train, all, test, handle }, i) => {
    const [{ rows, reach, empty }, names] = [stored[i], step.outputs(handle)];
    return {
      train: {
        ...train,
        ...{ dataset: movedTo(train.dataset, rows), width: names.length, reach, words: undefined },
        ...{ storedSparse: step.makesSparse, ofTerms: step.makesSparse, emptyRows: empty },
        original: step.makesSparse || train.width > MAX_ORIGINAL_WIDTH ? undefined : (train.original ?? train),
        encoder: storedEncoder(names.length, step.makesSparse),
        columns: () => names.map((name, start) => ({ name, start })),
      },
      all: { ...all, rows },
      test: test && { ...test, rows: test.apart ? stored[nextApart++].rows : movedTo(test.rows, rows) },
    };
  });
}

/** Fits a step on every flow. Only the last one's notes are passed on, since the others would say much the same. */
async function fitLink(run: Run, link: Link, flows: readonly Flow[]): Promise<{ flows: Flow[]; done: Done }> {
  const { step, params } = link;
  if (step.kind === 'selection') {
    const { kept, summary } = await step.select(
      run,
      flows.map(({ train }) => train),
      params,
    );
    return {
      flows: flows.map((flow, i) => ({ ...flow, train: { ...flow.train, ...kept[i] } })),
      done: { link, summary: () => summary },
    };
  }
  const fits = await inLockstep(
    run,
    flows.map(({ train }, i) => async (own: Run) => {
      const last = i === flows.length - 1;
      const fit = await step.fit(last ? own : quiet(own), train, params);
      return { handle: fit.handle, fit: last ? fit : undefined };
    }),
  );
  const { fit } = fits[fits.length - 1];
  return {
    flows: flows.map((flow, i) => ({ ...flow, handle: fits[i].handle })),
    done: { link, fit, summary: () => fit?.summary() ?? {} },
  };
}

/** As `fitLink`. Before the last step, a feature step then hands its rows on, and a model leaves only its summary. */
export async function advance(
  run: Run,
  link: Link,
  flows: readonly Flow[],
  isLast: boolean,
): Promise<{ flows: Flow[]; done: Done }> {
  const aside = !isLast && link.step.kind === 'model';
  const fitted = await fitLink(run, link, aside ? flows.slice(-1) : flows).catch((error) =>
    Promise.reject(blamedOn(link.path ?? [], error)),
  );
  if (aside) return { flows: [...flows], done: { link, summary: fitted.done.summary } };
  if (isLast || link.step.kind !== 'features') return fitted;
  return { ...fitted, flows: await handOn(run, link.step, fitted.flows) };
}
