/** Runs a method on some training sets, and says what became of their classes. */
import type * as z from 'zod';
import type { Run } from '../../core/engine/task.ts';
import { largest } from '../../core/math/numbers.ts';
import { counted, listed } from '../../core/text/wording.ts';
import { readingBytes } from '../prepare/dataset.ts';
import type { Method, MethodParams, SetSizes, TrainingSet } from './method.ts';
import { type Selection, withVotes } from './votes.ts';

/** The rows that a selection chose from and those that it kept: in all, and of each class that had any. */
export interface KeptRows {
  readonly rows: number;
  readonly kept: number;
  readonly classes: readonly { readonly label: string; readonly rows: number; readonly kept: number }[];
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

function classesOf(names: readonly string[], before: Selection, after: Selection): KeptRows['classes'] {
  return names
    .map((label, i) => ({ label, rows: before.classRows.get(i) ?? 0, kept: after.classRows.get(i) ?? 0 }))
    .filter(({ rows }) => rows > 0);
}

/** `bySet` ends with the selection that is written. */
function noteClasses(run: Run, name: string, bySet: readonly KeptRows['classes'][]): void {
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

/** The summary is of the last set. */
export async function selectFrom<Params extends MethodParams, Summary>(
  run: Run,
  method: Method<Params, Summary>,
  sets: readonly TrainingSet[],
  params: z.output<Params>,
  data: { readonly name: string; readonly classes: readonly string[] | undefined },
): Promise<{ selections: Selection[]; summary: KeptRows & Summary }> {
  const { verdicts, summary } = await method.select(run, sets, sizesOf(sets), params);
  const selections = verdicts.map(({ votes, threshold }) => withVotes(votes, { start: 0, end: threshold }));
  const classes = verdicts.map(({ votes }, i) =>
    classesOf(data.classes ?? [], withVotes(votes, votes.dataset.wanted), selections[i]),
  );
  noteClasses(run, data.name, classes);
  const last = sets.length - 1;
  return {
    selections,
    summary: { rows: sets[last].rows, kept: selections[last].rows, classes: classes[last], ...summary },
  };
}
