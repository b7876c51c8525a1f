import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';

export interface Column<Row> {
  readonly title: ComponentChildren;
  /** A column that gives undefined for every row is left out. */
  cell(row: Row): ComponentChildren;
  /** Set if the rows can be sorted by it. */
  readonly order?: (row: Row) => number | string | undefined;
  readonly kind?: 'number' | 'name' | undefined;
  readonly help?: string;
}

interface TableProps<Row> {
  readonly name: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
}

interface Sorting {
  readonly column: number;
  readonly sign: number;
}

/** Rows without a value come last either way. */
function sorted<Row>(rows: readonly Row[], order: NonNullable<Column<Row>['order']>, sign: number): Row[] {
  return rows.toSorted((first, second) => {
    const [a, b] = [order(first), order(second)];
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    return sign * (typeof a === 'number' ? a - Number(b) : a.localeCompare(String(b), 'en', { numeric: true }));
  });
}

export function Table<Row>({ name, columns, rows }: TableProps<Row>): VNode {
  const [sorting, sort] = useState<Sorting>();
  const shown = [...columns.entries()].filter(
    ([, { cell }]) => rows.length === 0 || rows.some((row) => cell(row) !== undefined),
  );
  const order = sorting && columns[sorting.column]?.order;
  const direction = (at: number): 'ascending' | 'descending' | undefined =>
    sorting?.column === at ? (sorting.sign > 0 ? 'ascending' : 'descending') : undefined;
  return (
    <div class="scroller">
      <table aria-label={name}>
        <thead>
          <tr>
            {shown.map(([at, { title, kind, order: own, help }]) => (
              <th key={at} scope="col" class={kind} title={help} aria-sort={direction(at)}>
                {own ? (
                  <button
                    type="button"
                    onClick={() => sort({ column: at, sign: direction(at) === 'ascending' ? -1 : 1 })}
                  >
                    {title}
                  </button>
                ) : (
                  title
                )}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {(order ? sorted(rows, order, sorting.sign) : rows).map((row, i) => (
            <tr key={i}>
              {shown.map(([at, { cell, kind }]) => (
                <td key={at} class={kind}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
