import { omitted } from '../../../../core/jobs/views.ts';
import type { ShownCell } from '../../../../study/results/report.ts';
import type { Figure } from '../chart.tsx';
import { costs } from './cost.ts';
import { qualities, reductions } from './quality.ts';
import type { Cell } from './series.ts';
import { phases, speedups, trends } from './time.ts';

const MAX_CHARTS = 6;

function firstOf(figures: readonly Figure[]): Figure[] {
  const remark = (at: number): string => (at === MAX_CHARTS - 1 ? omitted(figures.length - MAX_CHARTS) : '');
  return figures.slice(0, MAX_CHARTS).map((figure, at) => ({ ...figure, caption: figure.caption + remark(at) }));
}

export function comparisonFigures(all: readonly ShownCell[]): Figure[] {
  const cells = all.filter((cell): cell is Cell => cell.figures !== undefined);
  if (cells.length === 0) return [];
  return [
    ...firstOf(qualities(cells)),
    ...firstOf(reductions(cells)),
    ...firstOf(trends(cells)),
    ...speedups(cells),
    ...costs(cells),
    phases(cells),
  ];
}
