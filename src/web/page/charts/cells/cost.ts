/** The chart of the cells' cost against their time. */
import { dot, line, text } from '@observablehq/plot';
import { fewOf } from '../../../../core/jobs/views.ts';
import { groupedBy } from '../../../../core/math/range.ts';
import { duration } from '../../../../core/text/figures.ts';
import { labelOf, variedAmong } from '../../../../study/results/labels.ts';
import { costText } from '../../../../study/results/wording.ts';
import type { Figure } from '../chart.tsx';
import { COLOURS, SURFACE } from '../common.ts';
import { type Cell, isSetting, secondsOf, seriesOf } from './series.ts';

const MAX_LABELS = 4;

/** A thread's cost is not what was paid, so the executors have a chart each. */
export function costs(all: readonly Cell[]): Figure[] {
  return groupedBy(all, ({ figures }) => figures.execution.executor).flatMap((cells): Figure | [] => {
    if (cells.length < 2) return [];
    const local = cells[0].figures.execution.executor === 'local';
    const jobs = groupedBy(cells, ({ job }) => job);
    const groups = jobs.length > COLOURS ? groupedBy(cells, ({ data, method }) => [data, method]) : jobs;
    const series = seriesOf(groups, groups === jobs ? isSetting : () => true);
    const points = series.flatMap(({ cells: own, colour }) => own.map((cell) => ({ ...cell, colour })));
    const place = { x: secondsOf, y: ({ figures }: Cell) => figures.cost.usd };
    const best = points.filter(({ figures }) => figures.frontier).sort((a, b) => secondsOf(a) - secondsOf(b));
    const settingsOf = (cell: Cell): string => labelOf(cell, variedAmong(cells.filter(({ job }) => job === cell.job)));
    const estimated = cells.some(({ figures }) => figures.cost.basis === 'estimated');
    const basis = local
      ? 'Time is measured on threads; cost is an estimate for the same tasks on Lambda.'
      : estimated
        ? 'Hollow dots have an estimated cost.'
        : 'Both are measured.';
    return {
      title: local ? 'Cost against time' : 'Cost against time on Lambda',
      caption: `${basis}${best.length > 0 ? " Rings mark each job's frontier." : ''}${fewOf(series.length, groups.length, 'first', 'group')}`,
      legend: series,
      options: () => ({
        marginLeft: 76,
        x: { label: 'Seconds', inset: 14, ticks: 6 },
        y: {
          label: estimated ? 'Cost (estimated)' : 'Cost',
          grid: true,
          inset: 14,
          ticks: 5,
          tickFormat: (usd: number) => `$${usd.toLocaleString('en', { maximumSignificantDigits: 8 })}`,
        },
        color: { type: 'identity' },
        marks: [
          line(best, { ...place, z: 'job', stroke: 'colour', strokeOpacity: 0.6 }),
          // Several jobs crowd one corner, where their labels would overlap.
          text(jobs.length === 1 && best.length <= MAX_LABELS ? best : [], {
            ...place,
            text: settingsOf,
            dx: 13,
            textAnchor: 'start',
            fill: 'currentColor',
            stroke: SURFACE,
          }),
          dot(best, { ...place, r: 9, stroke: 'colour', strokeWidth: 1 }),
          dot(points, {
            ...{ ...place, r: 4.5, stroke: 'colour', strokeWidth: 2, tip: true },
            fill: ({ figures, colour }) => (figures.cost.basis === 'measured' ? colour : SURFACE),
            title: (cell) =>
              `${cell.method} ${cell.label}\n${duration(secondsOf(cell))}, ${costText(cell.figures.cost)}`,
          }),
        ],
      }),
    };
  });
}
