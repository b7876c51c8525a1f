/** The classes of a job: their names and numbers, and what the user should know about them. */
import { identityOf, lookupIn, orderCategories } from '../../core/data/categories.ts';
import { MAX_CLASSES, type Table } from '../../core/data/table.ts';
import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { parseDecimal, sum, tally } from '../../core/math/numbers.ts';
import { counted, listed, quoted } from '../../core/text/wording.ts';

/** More fractional labels than this are measurements, not the names of classes. */
const MAX_FRACTIONAL_CLASSES = 20;

/** Rows for each spelling of a label, in order of first appearance. */
function labelCounts(table: Table | undefined): Map<string, number> {
  const counts = new Map<string, number>();
  for (const part of table?.parts ?? [])
    for (const [i, label] of part.labels.entries()) tally(counts, label, part.labelCounts[i]);
  return counts;
}

function refuseMeasurements(table: Table, labels: readonly string[]): void {
  const fractional = labels.filter((label) => parseDecimal(label.replace(',', '.')) % 1);
  if (labels.length <= MAX_CLASSES && fractional.length <= MAX_FRACTIONAL_CLASSES) return;
  throw inputError(
    `The label ${quoted(table.schema.label?.name ?? '')} of ${table.name} has ${counted(labels.length, 'distinct value')}, ` +
      `such as ${listed(fractional.length > 0 ? fractional : labels, 2)}; choose another --label or, to predict numbers, use linreg or pass --task regress to knn or forest.`,
  );
}

/** The classes that training has, in order. */
export function trainedClasses(run: Run, data: Table): string[] {
  const seen = [...labelCounts(data).keys()];
  refuseMeasurements(data, seen);
  const spelling = new Map(seen.toReversed().map((label) => [identityOf(label), label]));
  const declared = (data.schema.label?.categories ?? []).flatMap((label) => spelling.get(identityOf(label)) ?? []);
  const known = orderCategories(declared, seen);
  noteRespelled(run, known, seen);
  return known;
}

function noteRespelled(run: Run, known: readonly string[], labels: readonly string[]): void {
  const classOf = lookupIn(known);
  const respelled = labels.find((label) => classOf(label) >= 0 && known[classOf(label)] !== label);
  if (respelled !== undefined) {
    run.note(
      `Labels that are the same number count as one class, such as ${listed([known[classOf(respelled)], respelled])}.`,
    );
  }
}

/** The known classes, and then any that only the test set has. */
export function withTestClasses(run: Run, known: readonly string[], test: Table | undefined): string[] {
  const tested = labelCounts(test);
  if (test) refuseMeasurements(test, [...tested.keys()]);
  noteRespelled(run, known, [...tested.keys()]);
  const classOf = lookupIn(known);
  const unseen = [...tested].filter(([label]) => classOf(label) < 0);
  if (unseen.length > 0) {
    const rows = sum(unseen.map(([, count]) => count));
    run.note(
      `Warning: labels that training never has (${listed(unseen.map(([label]) => label))}) make ${counted(rows, 'test row')} ` +
        `count as wrong; training has ${listed(known)}.`,
    );
  }
  return orderCategories(known, tested.keys());
}
