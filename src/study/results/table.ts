/** The text of study.csv: a row for each cell. */

import { csvField } from '../../formats/csv/write.ts';
import { MEASURE_NAMES } from '../../ml/evaluate/measures.ts';
import { textOf } from './labels.ts';
import type { StudyCell } from './result.ts';

type Column = readonly [name: string, of: (cell: StudyCell) => unknown];

const executionOf = ({ figures, planned }: StudyCell) => (figures ?? planned)?.execution;

const BEFORE: Column[] = (['id', 'data', 'method', 'algorithm'] as const).map((name) => [name, (cell) => cell[name]]);

const SETTINGS: Column[] = [
  ...['executor', 'stage', 'region', 'store'].map((name): Column => [name, ({ settings }) => settings[name]]),
  ['workers', (cell) => executionOf(cell)?.workers ?? cell.settings.workers],
  ...['maps', 'reducers', 'iterations', 'deadline'].map((name): Column => [name, ({ settings }) => settings[name]]),
  ['memoryMegabytes', (cell) => executionOf(cell)?.memoryMegabytes ?? cell.settings.memory],
  ['status', ({ status }) => status],
  ['runs', ({ runs }) => runs.length],
  ['scoredOn', ({ figures }) => figures?.scoredOn],
  ['measure', ({ figures }) => figures?.quality?.measure],
  ['quality', ({ figures }) => figures?.quality?.value],
];

const AFTER: Column[] = [
  ['timedOn', ({ figures }) => figures?.timedOn],
  ['timedRuns', ({ figures }) => figures?.spread.runs],
  ...(['parse', 'prepare', 'map', 'reduce', 'total'] as const).map(
    (phase): Column => [`${phase}Seconds`, ({ figures }) => figures?.timings[`${phase}Seconds`]],
  ),
  ['leastSeconds', ({ figures }) => figures?.spread.least],
  ['mostSeconds', ({ figures }) => figures?.spread.most],
  ['deviationSeconds', ({ figures }) => figures?.spread.deviation],
  ['coldRuns', ({ figures }) => figures?.cold?.runs],
  ['coldStarts', ({ figures }) => figures?.cold?.count],
  ['coldStartSeconds', ({ figures }) => figures?.cold?.seconds],
  ['coldTotalSeconds', ({ figures }) => figures?.cold?.totalSeconds],
  ...(['speedup', 'mapSpeedup', 'efficiency'] as const).map((name): Column => [name, ({ figures }) => figures?.[name]]),
  ['costUsd', ({ figures }) => figures?.cost.usd],
  ['costBasis', ({ figures }) => figures?.cost.basis],
  ['payable', ({ figures }) => figures?.cost.payable],
  ['frontier', ({ figures }) => figures?.frontier],
  ['sparkBreakEvenSeconds', ({ figures }) => figures?.sparkBreakEvenSeconds],
  ['plannedSeconds', ({ planned }) => planned?.seconds],
  ['plannedUsd', ({ planned }) => planned?.cost.usd],
  ['error', ({ error }) => error],
  ['partition', ({ settings }) => settings.partition],
];

function csvValue(value: unknown): string {
  if (typeof value !== 'number') return value === undefined ? '' : csvField(textOf(value));
  return Number.isFinite(value) ? String(Number.isInteger(value) ? value : Number(value.toPrecision(12))) : '';
}

export function studyTable(cells: readonly StudyCell[]): string {
  const measures = MEASURE_NAMES.filter((name) => cells.some(({ figures }) => figures && name in figures.measures)).map(
    (name): Column => [name, ({ figures }) => figures?.measures[name]],
  );
  const taken = new Set([...BEFORE, ...SETTINGS, ...measures, ...AFTER].map(([name]) => name));
  const params = [...new Set(cells.flatMap((cell) => Object.keys(cell.params)))].map(
    (name): Column => [taken.has(name) ? `params.${name}` : name, (cell) => cell.params[name]],
  );
  const columns = [...BEFORE, ...params, ...SETTINGS, ...measures, ...AFTER];
  const rows = [columns.map(([name]) => name), ...cells.map((cell) => columns.map(([, of]) => of(cell)))];
  return rows.map((row) => `${row.map(csvValue).join(',')}\n`).join('');
}
