/** Charts of how good the cells' answers are. */
import { dot, line, ruleY, text } from '@observablehq/plot';
import { fewOf } from '../../../../core/jobs/views.ts';
import { groupedBy } from '../../../../core/math/range.ts';
import { percent } from '../../../../core/text/figures.ts';
import { MEASURES } from '../../../../ml/evaluate/measures.ts';
import { measureText } from '../../../../study/results/wording.ts';
import type { Figure } from '../chart.tsx';
import { MAIN, REDUCTION_AXIS, rowsOf, SURFACE, tick } from '../common.ts';
import { type Cell, isSetting, MAX_ROWS, namesOf, seriesOf } from './series.ts';

/** Settings do not change an answer, so there is one row for each job. */
export function qualities(cells: readonly Cell[]): Figure[] {
  const jobs = groupedBy(cells, ({ job }) => job).map(([first]) => first);
  const groups = groupedBy(jobs, ({ data, figures }) => [data, figures.quality?.measure]);
  return groups.flatMap((all): Figure | [] => {
    const { measure } = all[0].figures.quality ?? {};
    if (!measure || all.length < 2) return [];
    const { title, better } = MEASURES[measure];
    const qualityOf = ({ figures }: Cell): number => figures.quality?.value ?? 0;
    const shown = all.toSorted((a, b) => better * (qualityOf(b) - qualityOf(a))).slice(0, MAX_ROWS);
    const names = namesOf(shown, isSetting);
    const rows = shown.map((cell, at) => ({ at, value: qualityOf(cell) }));
    return {
      title: `${title} on ${all[0].data}`,
      caption: `The best first.${fewOf(shown.length, all.length, 'best', 'job')}`,
      options: (width) => ({
        ...rowsOf(names, width),
        x: { label: title, grid: true, inset: 12, ticks: 4, tickFormat: tick },
        marks: [
          ruleY(rows, { y: 'at', stroke: 'var(--line)' }),
          dot(rows, { x: 'value', y: 'at', r: 5, fill: MAIN, title: ({ at }) => names[at], tip: true }),
          text(rows, {
            x: 'value',
            y: 'at',
            text: ({ value }) => measureText(measure, value),
            dx: 10,
            textAnchor: 'start',
            fill: 'currentColor',
            stroke: SURFACE,
          }),
        ],
      }),
    };
  });
}

export function reductions(cells: readonly Cell[]): Figure[] {
  const scored = groupedBy(cells, ({ job }) => job).flatMap(([first]) =>
    first.figures.measures.accuracy === undefined ? [] : first,
  );
  const sets = groupedBy(scored, ({ data }) => data).filter((own) =>
    own.some(({ figures }) => figures.measures.reduction !== undefined),
  );
  return sets.map((own) => {
    const series = seriesOf(
      groupedBy(own, ({ method }) => method),
      () => true,
    );
    const place = {
      x: ({ figures }: Cell) => figures.measures.reduction ?? 0,
      y: ({ figures }: Cell) => figures.measures.accuracy,
    };
    const title = (cell: Cell): string =>
      `${cell.method} ${cell.label}\n${measureText('accuracy', Number(place.y(cell)))}, with ${percent(place.x(cell))} dropped`;
    return {
      title: `Accuracy against reduction on ${own[0].data}`,
      caption: 'Up and to the right is better.',
      legend: series,
      options: () => ({
        x: REDUCTION_AXIS,
        y: { label: 'Accuracy', grid: true, inset: 12, ticks: 6, tickFormat: tick },
        color: { type: 'identity' },
        marks: [
          ...series.map((each) =>
            line(
              each.cells.toSorted((a, b) => place.x(a) - place.x(b)),
              { ...place, stroke: each.colour, strokeOpacity: 0.5 },
            ),
          ),
          dot(
            series.flatMap(({ cells: some, colour }) => some.map((cell) => ({ ...cell, colour }))),
            { ...place, fill: 'colour', r: 5.5, title, tip: true },
          ),
        ],
      }),
    };
  });
}
