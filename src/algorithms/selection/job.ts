/** What every selection job does around its method: prepare the training sets, test the selections, and write one. */
import type * as z from 'zod';
import { type Algorithm, defineAlgorithm, type Inputs, type Outcome } from '../../core/algorithm.ts';
import { largest, smallest } from '../../core/numbers.ts';
import type { Run } from '../../core/task.ts';
import { counted, listed } from '../../core/wording.ts';
import { checkEnoughRows } from '../knn/params.ts';
import { SEARCH_TASKS } from '../knn/search.ts';
import { readingBytes } from '../prepare/dataset.ts';
import { type Evaluation, givenEvaluation, NOTHING_HELD_OUT } from '../prepare/params.ts';
import { populationOf } from '../prepare/population.ts';
import { describeData, type Prepared, prepare } from '../prepare/prepare.ts';
import { drawSample } from '../prepare/sample.ts';
import { survey } from '../prepare/survey.ts';
import { listRows, selectionFiles } from './files.ts';
import { forecastSelection } from './forecast.ts';
import type { Method, MethodParams, SetSizes, TrainingSet } from './method.ts';
import { reductionOf, type Trial, trySelections } from './trial.ts';
import { type Selection, tallyVotes, withVotes } from './votes.ts';

export type SelectionMetrics = Trial['metrics'];

/** Of the selection that is written. With folds, that is the one from all rows. */
export interface SelectionSummary {
  /** Absent if the selection was not tested. */
  readonly evaluation?: Evaluation;
  /** Coordinates in a row once categories are coded. */
  readonly dimensions: number;
  /** The rows that it chose from and those that it kept: in all, and of each class that had any. */
  readonly rows: number;
  readonly kept: number;
  readonly classes: readonly { readonly label: string; readonly rows: number; readonly kept: number }[];
}

async function trainingSets(prepared: Prepared): Promise<TrainingSet[]> {
  const all = await prepared.trainings();
  return all.map(({ train, width, reach }) => ({ ...populationOf(train, prepared.sizes), width, reach }));
}

function sizesOf(sets: readonly TrainingSet[]): SetSizes {
  const width = largest(sets.map((set) => set.width));
  return {
    rows: sets.map((set) => set.rows),
    width,
    reach: largest(sets.map((set) => set.reach)),
    readingBytes: readingBytes(sets[0].dataset, width),
  };
}

function classesOf(names: readonly string[], before: Selection, after: Selection): SelectionSummary['classes'] {
  return names
    .map((label, i) => ({ label, rows: before.classRows.get(i) ?? 0, kept: after.classRows.get(i) ?? 0 }))
    .filter(({ rows }) => rows > 0);
}

/** `bySet` ends with the selection that is written. */
function noteClasses(run: Run, name: string, bySet: readonly SelectionSummary['classes'][]): void {
  const vanished = bySet.map((classes) => classes.filter(({ kept }) => kept === 0).map(({ label }) => label));
  const [written, folds] = [vanished[vanished.length - 1], vanished.slice(0, -1).filter((lost) => lost.length > 0)];
  const classes = (labels: readonly string[]): string =>
    `${labels.length === 1 ? 'class' : 'classes'} ${listed(labels)}`;
  if (written.length > 0) run.note(`Warning: the ${classes(written)} vanished: the selection has no such row.`);
  if (folds.length > 0)
    run.note(
      `Warning: in ${counted(folds.length, 'fold')}, a class vanished from the selection: ${listed([...new Set(folds.flat())])}.`,
    );
  const only = bySet[bySet.length - 1];
  if (only.length === 1)
    run.note(
      `Warning: every training row of ${name} has the ${classes([only[0].label])}, so any one would classify as well; check --label.`,
    );
}

async function execute<Params extends MethodParams, Summary>(
  method: Method<Params, Summary>,
  run: Run,
  inputs: Inputs,
  params: z.output<Params>,
): Promise<Outcome<SelectionMetrics, SelectionSummary & Summary>> {
  const evaluation = givenEvaluation(params, inputs.test !== undefined);
  const prepared = await prepare(run, inputs, params, evaluation ?? NOTHING_HELD_OUT);
  const sets = await trainingSets(prepared);
  if (evaluation) checkEnoughRows(smallest(sets.map(({ rows }) => rows)), evaluation, params.k, inputs.data.name);

  const { verdicts, summary } = await method.select(run, sets, sizesOf(sets), params);
  const selections = verdicts.map(({ votes, threshold }) => withVotes(votes, { start: 0, end: threshold }));
  const classes = verdicts.map(({ votes }, i) =>
    classesOf(prepared.classes ?? [], withVotes(votes, votes.dataset.wanted), selections[i]),
  );
  noteClasses(run, inputs.data.name, classes);

  const tested = selections.slice(0, prepared.splits.length);
  const fewest = smallest(tested.map(({ rows }) => rows));
  if (evaluation && fewest < params.k)
    run.note(`Warning: k is ${params.k}, but a selection has only ${counted(fewest, 'row')}, so all of them voted.`);
  if (!evaluation && params.k !== 1)
    run.note('-k had no effect; it is for testing, with --test, --holdout or --folds.');
  const trial = evaluation && (await trySelections(run, prepared, sets.slice(0, tested.length), tested, params));

  const last = sets.length - 1;
  return {
    data: describeData(inputs.data, prepared),
    metrics: trial?.metrics ?? { reduction: reductionOf(sets, selections) },
    summary: {
      ...(evaluation && { evaluation }),
      dimensions: sets[last].width,
      rows: sets[last].rows,
      kept: selections[last].rows,
      classes: classes[last],
      ...summary,
    },
    timings: trial?.timings,
    files: [...(await selectionFiles(run, inputs, selections[last].dataset)), ...(trial?.files ?? [])],
  };
}

export function defineSelection<Params extends MethodParams, Summary>(
  method: Method<Params, Summary>,
): Algorithm<Params, SelectionMetrics, SelectionSummary & Summary> {
  return defineAlgorithm({
    name: method.name,
    description: method.description,
    params: method.params,
    tasks: [survey, ...method.tasks, tallyVotes, drawSample, ...SEARCH_TASKS, listRows],
    requirements(params, given) {
      givenEvaluation(params, given.test);
      method.check?.(params);
      return { label: 'nominal' };
    },
    forecast: (sizes, params, resources) => forecastSelection(method, sizes, params, resources),
    execute: (run, inputs, params) => execute(method, run, inputs, params),
  });
}
