/** Names cells by what differs among them. */
import { groupedBy } from '../../core/math/range.ts';
import { keyOf } from '../../core/text/wording.ts';
import type { CellOutline } from './result.ts';

type Given = Pick<CellOutline, 'params' | 'settings'>;

export function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join(',');
  return typeof value === 'object' ? JSON.stringify(value) : String(value ?? '');
}

export const optionOf = ({ params, settings }: Given, name: string): unknown => settings[name] ?? params[name];

/** The options that are not the same in all. */
export function variedAmong(cells: readonly Given[]): string[] {
  const names = new Set([
    ...cells.flatMap(({ params }) => Object.keys(params)),
    ...cells.flatMap(({ settings }) => Object.keys(settings)),
  ]);
  return [...names].filter((name) => new Set(cells.map((cell) => textOf(optionOf(cell, name)))).size > 1);
}

export function labelOf(cell: Given, names: readonly string[]): string {
  const setNames = names.filter((name) => optionOf(cell, name) !== undefined);
  return setNames.map((name) => `${keyOf(name)}=${textOf(optionOf(cell, name))}`).join(', ');
}

/** In the order that they came. */
export function labelled<Cell extends Given & Pick<CellOutline, 'data' | 'method'>>(
  cells: readonly Cell[],
): (Cell & { label: string })[] {
  const labels = new Map<Cell, string>();
  for (const group of groupedBy(cells, ({ data, method }) => [data, method])) {
    const names = variedAmong(group);
    for (const cell of group) labels.set(cell, labelOf(cell, names));
  }
  return cells.map((cell) => ({ ...cell, label: labels.get(cell) ?? '' }));
}

export function titleOf({ data, method, label }: Pick<CellOutline, 'data' | 'method' | 'label'>): string {
  return `${method} on ${data}${label && `, ${label}`}`;
}
