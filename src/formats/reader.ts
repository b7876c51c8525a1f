/** A job's inputs, looked at and ready to be measured or read. */
import type { Needs, Reader } from '../core/algorithm.ts';
import type { Expectation } from '../core/layout.ts';
import type { Run } from '../core/task.ts';
import { type Given, loadInputs, openInputs } from './load.ts';
import type { ReadOptions } from './options.ts';
import { sizeInputs } from './sizing.ts';

export async function openReader(
  run: Run,
  given: Given,
  options: ReadOptions,
  needs: Needs,
  expected: Expectation | undefined,
): Promise<Reader> {
  if (needs.open) return needs.open(run, given, options);
  const opened = { ...(await openInputs(run, given, options, expected)), text: needs.text };
  return {
    locations: opened.inputs.flatMap((input) => input.locations),
    size: () => sizeInputs(opened, needs.label),
    load: (check) => loadInputs(run, opened, needs.label, check),
  };
}
