import { groupedBy } from '../../../../core/math/range.ts';
import { labelOf, variedAmong } from '../../../../study/results/labels.ts';
import type { ShownCell } from '../../../../study/results/report.ts';
import type { CellFigures } from '../../../../study/results/result.ts';
import type { Key } from '../chart.tsx';
import { COLOURS, colourOf } from '../common.ts';

export type Cell = ShownCell & { readonly figures: CellFigures };
type Series = Key & { readonly cells: readonly Cell[] };

export const MAX_ROWS = 48;

export const secondsOf = ({ figures }: Cell): number => figures.timings.totalSeconds;

/** Names each by what tells it from the others, leaving out the options that `apart` says. */
export function namesOf(
  cells: readonly Cell[],
  apart: (option: string, cell: Cell) => boolean = () => false,
): string[] {
  const differs = (part: 'data' | 'method'): boolean => cells.some((cell) => cell[part] !== cells[0][part]);
  const [byData, byMethod] = [differs('data'), differs('method')];
  const varied = new Map(
    groupedBy(cells, ({ data, method }) => [data, method]).flatMap((group) =>
      group.map((cell) => [cell, group] as const),
    ),
  );
  const names = cells.map((cell) => {
    const label = labelOf(
      cell,
      variedAmong(varied.get(cell) ?? []).filter((option) => !apart(option, cell)),
    );
    return [byData && cell.data, (byMethod || (!byData && !label)) && cell.method, label].filter(Boolean).join(' · ');
  });
  return names.map((name, i) =>
    cells[i].source && names.indexOf(name) !== names.lastIndexOf(name) ? `${name} · ${cells[i].source}` : name,
  );
}

export const isSetting = (option: string, { settings }: Cell): boolean => option in settings;

export function seriesOf(groups: readonly (readonly Cell[])[], apart: Parameters<typeof namesOf>[1]): Series[] {
  const shown = groups.slice(0, COLOURS);
  return namesOf(
    shown.map(([first]) => first),
    apart,
  ).map((name, i) => ({ name, colour: colourOf(i), cells: shown[i] }));
}
