/** What became of the rows and the classes in a selection: for result.json, for warnings, and as tables and charts. */

import type { Run } from '../../core/engine/task.ts';
import type { Series, View } from '../../core/jobs/views.ts';
import { fewOf, greatest, MAX_POINTS, spaced } from '../../core/jobs/views.ts';
import { percent, share } from '../../core/text/figures.ts';
import { capitalised, counted, grouped, listed } from '../../core/text/wording.ts';
import type { Selection } from '../estimator.ts';
import { LABEL_WIDTH, MAX_PRINTED_CLASSES } from '../evaluate/views.ts';
import type { Evaluation } from '../params.ts';
import type { TrainingData } from '../rows/training.ts';
import type { ClassificationTimes, SelectionMetrics } from './trial.ts';

/** The rows that a selection chose from and those that it kept: in all, and of each class that had any. */
export interface KeptRows {
  readonly rows: number;
  readonly kept: number;
  readonly classes: readonly { readonly label: string; readonly rows: number; readonly kept: number }[];
}

/** Of the selection that is written. With folds, that is the one from all rows. */
export interface SelectionSummary extends KeptRows {
  /** Absent if the selection was not tested. */
  readonly evaluation?: Evaluation;
  /** Coordinates in a row once categories are coded. */
  readonly dimensions: number;
}

/** Sums up the last of the selections, which is from `data`, and warns of classes that any of them lost. */
export function summariseSelections(run: Run, data: TrainingData, selections: readonly Selection[]): KeptRows {
  const bySet = selections.map(({ classRows }) =>
    (data.classes ?? []).flatMap((label, i) => {
      const [rows, kept] = classRows.get(i) ?? [0, 0];
      return rows > 0 ? { label, rows, kept } : [];
    }),
  );
  const vanished = bySet.map((classes) => classes.filter(({ kept }) => kept === 0).map(({ label }) => label));
  const [written, folds] = [vanished[vanished.length - 1], vanished.slice(0, -1).filter((lost) => lost.length > 0)];
  const named = (labels: readonly string[]): string => `${labels.length === 1 ? 'class' : 'classes'} ${listed(labels)}`;
  if (written.length > 0) run.note(`Warning: the ${named(written)} vanished: the selection has no such row.`);
  if (folds.length > 0)
    run.note(
      `Warning: in ${counted(folds.length, 'fold')}, a class vanished from the selection: ${listed([...new Set(folds.flat())])}.`,
    );
  const classes = bySet[bySet.length - 1];
  if (classes.length === 1)
    run.note(
      `Warning: every training row of ${data.name} has the ${named([classes[0].label])}, so any one would classify as well; check --label.`,
    );
  return { rows: data.rows, kept: selections[selections.length - 1].rows, classes };
}

export function keptByClassView({ classes }: KeptRows): View {
  const shown = greatest(classes, ({ rows }) => rows, MAX_PRINTED_CLASSES);
  const items = shown.map(({ label, kept }) => [label, kept] as const);
  const columns = [
    { title: 'Class', width: LABEL_WIDTH },
    { title: 'rows', format: 'count' },
    { title: 'kept', format: 'count' },
    { title: 'reduction', format: 'percent' },
  ] as const;
  return {
    title: 'Rows kept by class',
    caption: `Of the selection from all the training rows.${fewOf(shown.length, classes.length, 'largest', 'class', 'classes')}`,
    chart: { kind: 'bars', axis: { label: 'Rows', format: 'count' }, items, wholes: shown.map(({ rows }) => rows) },
    table:
      shown.length < classes.length
        ? {
            above: `The rows kept of each of the ${grouped(classes.length)} classes are in result.json.`,
            columns: [],
            rows: [],
          }
        : { columns, rows: classes.map(({ label, rows, kept }) => [label, rows, kept, 1 - kept / rows]) },
  };
}

export function keptView({ rows, kept, evaluation }: KeptRows & Pick<SelectionSummary, 'evaluation'>): View {
  const source = { folds: ' in a last selection from all of them', holdout: ' outside the holdout', test: '' }[
    evaluation?.kind ?? 'test'
  ];
  return {
    title: 'Kept',
    facts: [
      ['Kept', `${grouped(kept)} of ${counted(rows, 'row')}${source}: a reduction of ${percent(1 - kept / rows)}`],
    ],
  };
}

export function trialView(metrics: SelectionMetrics, timings: Partial<ClassificationTimes>, k: unknown): View {
  const folds = spaced(metrics.perFold ?? [], MAX_POINTS);
  const sets = [
    { name: 'the selection', colour: 0, score: 'accuracy', seconds: timings.classifySelectedSeconds },
    { name: 'all rows', colour: 2, score: 'baselineAccuracy', seconds: timings.classifyBaselineSeconds },
    { name: 'a random sample', colour: 1, score: 'randomAccuracy', seconds: timings.classifyRandomSeconds },
  ] as const;
  const droppedBy = (score: string, { reduction }: SelectionMetrics): number =>
    score === 'baselineAccuracy' ? 0 : reduction;
  const series = sets.flatMap(({ name, colour, score }): Series[] => {
    const [x, y = 0] = [droppedBy(score, metrics), metrics[score]];
    return [
      { mark: 'small-dots', colour, points: folds.map((fold) => [droppedBy(score, fold), fold[score]]) },
      {
        name: `${capitalised(name)}, ${share(y)}`,
        mark: 'dots',
        colour,
        points: [[x, y, `${capitalised(name)}: ${share(y)}, with ${percent(x)} dropped`]],
      },
    ];
  });
  const [x, y] = [
    { label: 'Reduction', format: 'percent', domain: [0, 1] },
    { label: 'Accuracy', rule: metrics.baselineAccuracy },
  ] as const;
  return {
    title: 'Accuracy against reduction',
    caption: `kNN on the test rows, with each training set.${folds.length > 0 ? ' Small dots are folds.' : ''}`,
    chart: metrics.accuracy === undefined ? undefined : { kind: 'xy', x, y, series },
    table: {
      columns: [
        { title: `${k}-NN with` },
        { title: 'reduction', format: 'percent' },
        { title: 'accuracy', format: 'share' },
        { title: 'time to classify', format: 'seconds' },
      ],
      rows: sets.map(({ name, score, seconds = 0 }) => [
        name,
        droppedBy(score, metrics),
        metrics[score] ?? null,
        seconds,
      ]),
    },
  };
}
