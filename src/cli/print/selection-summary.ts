/** The figures of an instance selection, as the lines that a person reads. */
import type { DemoSummary } from '../../algorithms/demo-is/index.ts';
import type { SelectionResult } from '../../api/selection.ts';
import { duration, percent, share } from '../../core/text/figures.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { RESULT_FILE } from '../../driver/result.ts';
import { aligned, LABEL_WIDTH, MAX_SHOWN_CLASSES, printable, titled } from './text.ts';

const MAX_SHOWN_THRESHOLDS = 20;

function classLines({ summary: { classes } }: SelectionResult): string[] {
  if (classes.length > MAX_SHOWN_CLASSES)
    return [`The rows kept of each of the ${grouped(classes.length)} classes are in ${RESULT_FILE}.`];
  const rows = classes.map(({ label, rows, kept }) => [
    printable(label, LABEL_WIDTH),
    grouped(rows),
    grouped(kept),
    percent(1 - kept / rows),
  ]);
  return aligned([['Class', 'rows', 'kept', 'reduction'], ...rows]);
}

/** Of many rounds, those around the chosen threshold. */
function curveLines({ threshold: chosen, thresholds, sampleRows }: DemoSummary): string[] {
  const first = Math.max(0, Math.min(chosen - MAX_SHOWN_THRESHOLDS / 2, thresholds.length - MAX_SHOWN_THRESHOLDS));
  const rows = thresholds
    .slice(first, first + MAX_SHOWN_THRESHOLDS)
    .map(({ threshold, kept, reduction, error, fitness }) => [
      String(threshold),
      grouped(kept),
      percent(reduction),
      ...[error, fitness].map((value) => (value === null ? '-' : share(value))),
      threshold === chosen ? '<- chosen' : '',
    ]);
  const others = rows.length < thresholds.length ? ` The other thresholds are in ${RESULT_FILE}.` : '';
  return [
    ...aligned([['Threshold', 'kept', 'reduction', 'error', 'fitness', ''], ...rows]),
    `Error is 1-NN's on ${counted(sampleRows, 'training row')}; the lowest fitness is best.${others}`,
  ];
}

function trialLines({ metrics, timings, params }: SelectionResult): string[] {
  const { reduction, accuracy, baselineAccuracy, randomAccuracy } = metrics;
  const row = (name: string, dropped: number, right: number | undefined, seconds = 0): string[] => [
    name,
    percent(dropped),
    right === undefined ? '-' : share(right),
    duration(seconds, 3),
  ];
  return [
    ...aligned([
      [`${params.k}-NN with`, 'reduction', 'accuracy', 'time to classify'],
      row('the selection', reduction, accuracy, timings.classifySelectedSeconds),
      row('all rows', 0, baselineAccuracy, timings.classifyBaselineSeconds),
      row('a random sample', reduction, randomAccuracy, timings.classifyRandomSeconds),
    ]),
  ];
}

export function selectionLines(result: SelectionResult<Partial<DemoSummary>>): string[] {
  const { summary } = result;
  const { evaluation, rows, kept } = summary;
  const source = { folds: ' in a last selection from all of them', holdout: ' outside the holdout', test: '' }[
    evaluation?.kind ?? 'test'
  ];
  const sections = [
    classLines(result),
    summary.thresholds && curveLines(summary as DemoSummary),
    evaluation && trialLines(result),
    [
      titled(
        'Kept',
        `${grouped(kept)} of ${counted(rows, 'row')}${source}: a reduction of ${percent(1 - kept / rows)}`,
      ),
    ],
  ];
  return sections.flatMap((lines) => (lines ? ['', ...lines] : [])).slice(1);
}
