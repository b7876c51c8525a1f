/** A job's inputs, looked at and ready to be measured or read. */

import type { Expectation } from '../core/data/schema.ts';
import type { Flow } from '../core/jobs/flow.ts';
import type { Needs, Reader } from '../core/jobs/job.ts';
import { lookedFor, namedFor } from './columns/text-columns.ts';
import { type Given, loadInputs, openInputs } from './load.ts';
import type { ReadOptions } from './options.ts';
import { sizeInputs } from './sizing.ts';

export async function openReader(
  run: Flow,
  sources: Given,
  options: ReadOptions,
  needs: Needs,
  expected: Expectation | undefined,
): Promise<Reader> {
  if (needs.open) return needs.open(run, sources, options);
  const { text } = needs;
  const { inputs, ...rest } = await openInputs(run, sources, options, expected && lookedFor(expected, text));
  const [{ name, detected, locations }] = inputs;
  if (
    text &&
    detected.format === 'csv' &&
    locations.length > 1 &&
    !options.format &&
    locations.every((each) => /\.txt$/i.test(each))
  )
    run.note(`Read the files of ${name} as tables, for their regular rows; if they are documents, pass --format text.`);
  const opened = { ...rest, expected, text, inputs: text && expected ? [namedFor(expected, inputs[0], text)] : inputs };
  return {
    locations: opened.inputs.flatMap((input) => input.locations),
    size: () => sizeInputs(opened, needs.label),
    load: (check) => loadInputs(run, opened, needs.label, check),
  };
}
