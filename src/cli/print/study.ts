/** A study's plan and its result as the lines that a person reads. */
import { duration, percent, size } from '../../core/text/figures.ts';
import { counted, dollars, grouped, shellWord } from '../../core/text/wording.ts';
import type { Battery } from '../../study/export/battery.ts';
import { titleOf } from '../../study/results/labels.ts';
import {
  type CellOutline,
  STUDY_FILE,
  type StudyCell,
  type StudyPlan,
  type StudyResult,
  TABLE_FILE,
} from '../../study/results/result.ts';
import {
  breakEvenText,
  clusterText,
  costText,
  ESTIMATE_MARK,
  measureText,
  plannedCostText,
  spentText,
  warningsOn,
  worstCaseText,
} from '../../study/results/wording.ts';
import { aligned, printable, titled } from './text.ts';

type Column<Cell> = readonly [heading: string, of: (cell: Cell) => string | undefined];

const MAX_SHOWN_CELLS = 40;
const NAME_WIDTH = 32;
export const LINE_WIDTH = 400;

/** A column that is empty, or a name that is the same in every row, is left out. */
function tableOf<Cell extends CellOutline>(
  cells: readonly Cell[],
  figures: readonly Column<Cell>[],
  rest: string,
): string[] {
  const names = (['data', 'method', 'label'] as const)
    .filter((name) => name === 'method' || cells.some((cell) => cell[name] !== cells[0][name]))
    .map(
      (name): Column<Cell> => [
        { data: 'Data', method: 'Method', label: 'With' }[name],
        (cell) => printable(cell[name], NAME_WIDTH),
      ],
    );
  const columns = [...names, ...figures.filter(([, of]) => cells.some(of))];
  const rows = cells.slice(0, MAX_SHOWN_CELLS).map((cell) => columns.map(([, of]) => of(cell) ?? ''));
  const more = cells.length > MAX_SHOWN_CELLS ? [`All ${counted(cells.length, 'cell')} are in ${rest}.`] : [];
  return [...aligned([columns.map(([heading]) => heading), ...rows], [...names.keys()]), ...more];
}

function errorLines(cells: readonly CellOutline[], verb: string): string[] {
  const failed = cells.filter(({ error }) => error).slice(0, MAX_SHOWN_CELLS);
  return failed.map((cell) => printable(`${verb}: ${titleOf(cell)}. ${cell.error}`, LINE_WIDTH));
}

export function describeStudyPlan(plan: StudyPlan, withCells: boolean): string {
  const { name, cells, repeats, runs, earlierRuns, seconds, spentUsd, notes } = plan;
  const columns: Column<CellOutline>[] = [
    ['Tasks', ({ planned }) => planned && grouped(planned.tasks)],
    ['Time a run', ({ planned }) => planned && ESTIMATE_MARK + duration(planned.seconds)],
    ['On Lambda', ({ planned }) => (planned ? costText(planned.cost) : 'cannot run')],
  ];
  const worst = worstCaseText(plan);
  const time = `about ${duration(seconds)} (${worst ? 'an estimated upper bound' : 'an estimate'})`;
  const earlier = earlierRuns > 0 ? `; ${grouped(earlierRuns)} measured before, which --fresh would measure again` : '';
  return [
    `Plan for ${printable(name, LINE_WIDTH)}: ${counted(cells.length, 'cell')}, with ${counted(repeats, 'run')} of each`,
    '',
    ...(withCells ? [...tableOf(cells, columns, '--json'), ''] : []),
    titled('Runs', `${grouped(runs)} to go${earlier}`),
    ...(runs > 0 ? [titled('Time', time), titled('Cost', plannedCostText(plan))] : []),
    ...(spentUsd > 0 ? [titled('So far', `about ${dollars(spentUsd)} at Lambda's prices`)] : []),
    ...(runs > 0 && worst ? [printable(worst, LINE_WIDTH)] : []),
    ...errorLines(cells, 'Cannot run'),
    ...notes,
    '',
    '',
  ].join('\n');
}

const times = (value: number | undefined): string | undefined =>
  value === undefined ? undefined : `${value.toFixed(2)}×`;

const COLUMNS: Column<StudyCell>[] = [
  [
    'Quality',
    ({ figures: { quality } = {}, status }) =>
      quality
        ? `${quality.measure} ${measureText(quality.measure, quality.value)}`
        : status === 'done'
          ? undefined
          : status,
  ],
  [
    'Reduction',
    ({ figures }) => (figures?.measures.reduction === undefined ? undefined : percent(figures.measures.reduction)),
  ],
  ['Map', ({ figures }) => figures && duration(figures.timings.mapSeconds)],
  ['Reduce', ({ figures }) => figures && duration(figures.timings.reduceSeconds)],
  [
    'Total',
    ({ figures }) => figures && duration(figures.timings.totalSeconds) + (figures.timedOn === 'cold' ? ' cold' : ''),
  ],
  ['±', ({ figures }) => figures?.spread.deviation?.toFixed(2)],
  [
    'Cold run',
    ({ figures }) => (figures?.timedOn === 'warm' && figures.cold ? duration(figures.cold.totalSeconds) : undefined),
  ],
  ['Speed-up', ({ figures }) => times(figures?.speedup)],
  ['Cost', ({ figures }) => figures && costText(figures.cost)],
  ['Spark', ({ figures }) => figures && breakEvenText(figures.sparkBreakEvenSeconds, figures.cost)],
  ['', ({ figures }) => (figures?.frontier ? '*' : undefined)],
];

export function describeStudy(result: StudyResult): string {
  const { cells, out, outputs, seconds } = result;
  return [
    ...tableOf(cells, COLUMNS, TABLE_FILE),
    '',
    `Times are measured medians. ${ESTIMATE_MARK} marks an estimate; for threads, that of the same tasks on Lambda.`,
    ...(cells.some(({ figures }) => figures?.frontier)
      ? ['* No other settings of this job were both faster and cheaper.']
      : []),
    `Spark: the run time at which ${clusterText(result.spark)}, would cost as much.`,
    ...warningsOn(cells).map((note) => printable(note, LINE_WIDTH)),
    ...errorLines(cells, 'Failed'),
    '',
    titled('Time', `${duration(seconds)} in ${counted(cells.flatMap(({ runs }) => runs).length, 'run')}`),
    titled('Cost', spentText(result)),
    titled('Outputs', `${out}: ${[...outputs, STUDY_FILE].join(', ')}`),
    '',
  ].join('\n');
}

export function describeBattery({ path, bytes, cells, dataFiles, notes }: Battery): string {
  return [
    `Wrote ${path} (${size(bytes)}), with ${counted(cells, 'cell')}, ${counted(dataFiles, 'data file')} and this Mayfly.`,
    ...notes.map((note) => printable(note, LINE_WIDTH)),
    `On any machine with Node 20.20 or later: unzip ${shellWord(path.replace(/^.*[\\/]/, ''))} -d battery && sh battery/run.sh`,
    '',
  ].join('\n');
}
