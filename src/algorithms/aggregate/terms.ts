/** A column, or one item of the list that it holds. */
export interface Term {
  readonly name: string;
  /** Its place in `Query.columns`. */
  readonly column: number;
  /** From 1, or from −1 at the end. */
  readonly item: number | undefined;
}

export interface CountedTerm extends Term {
  readonly isList: boolean;
}

/** What a record with nothing in a counted column is counted under. */
const NO_VALUE = '(none)';

function itemsOf(cell: string, separator: string): string[] {
  return cell
    .normalize()
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

/** Empty if the list has no such item. */
export function textOf({ item }: Term, cell: string, separator: string): string {
  return item ? (itemsOf(cell, separator).at(item > 0 ? item - 1 : item) ?? '') : cell.normalize();
}

/** The values that a record is counted under. An item that a list has twice counts once. */
export function countedValuesOf(term: CountedTerm, cell: string, separator: string): string[] {
  const texts = term.isList && !term.item ? [...new Set(itemsOf(cell, separator))] : [textOf(term, cell, separator)];
  return texts[0] ? texts : [NO_VALUE];
}
