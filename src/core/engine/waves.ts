import { endToEnd } from '../math/range.ts';
import type { Run, Task } from './task.ts';

/** One wave for several lists of inputs, such as one for each fold. The outputs come back in like lists. */
export async function groupedWave<Input, Output>(
  run: Run,
  task: Task<Input, Output>,
  lists: readonly (readonly Input[])[],
): Promise<Output[][]> {
  const outputs = await run.wave(task, lists.flat());
  return endToEnd(lists.map(({ length }) => length)).map(({ start, end }) => outputs.slice(start, end));
}

/** The same run, whose notes go nowhere. */
export function quiet(run: Run): Run {
  return { ...run, note: () => undefined };
}
