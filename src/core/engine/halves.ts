/** The usual ways for a task to `split`. Both give undefined where there is nothing left to divide. */
import { divide, type Range } from '../math/range.ts';
import type { Halves } from './task.ts';

type Join<Output> = Halves<unknown, Output>['join'];

export function halveRange<Input, Output>(
  range: Range,
  inputFor: (half: Range) => Input,
  join: Join<Output>,
): Halves<Input, Output> | undefined {
  if (range.end - range.start < 2) return undefined;
  const [first, second] = divide(range, 2);
  return { inputs: [inputFor(first), inputFor(second)], join };
}

export function halveList<Item, Input, Output>(
  items: readonly Item[],
  inputFor: (half: Item[]) => Input,
  join: Join<Output>,
): Halves<Input, Output> | undefined {
  return halveRange({ start: 0, end: items.length }, ({ start, end }) => inputFor(items.slice(start, end)), join);
}
