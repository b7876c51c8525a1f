import type { ShownCell } from '../../../../study/report.ts';
import type { Figure } from '../chart.tsx';
import { costs } from './cost.ts';
import { qualities, reductions } from './quality.ts';
import type { Cell } from './series.ts';
import { phases, speedups, trends } from './time.ts';

export function comparisonFigures(all: readonly ShownCell[]): Figure[] {
  const cells = all.filter((cell): cell is Cell => cell.figures !== undefined);
  if (cells.length === 0) return [];
  return [
    ...qualities(cells),
    ...reductions(cells),
    ...trends(cells),
    ...speedups(cells),
    ...costs(cells),
    phases(cells),
  ];
}
