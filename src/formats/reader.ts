/** A job's inputs, looked at and ready to be measured or read. */

import type { Expectation } from '../core/data/schema.ts';
import type { Flow } from '../core/jobs/flow.ts';
import type { Needs, Reader } from '../core/jobs/job.ts';
import { withIdFor, withIds } from './columns/id-column.ts';
import { lookedFor, namedFor } from './columns/text-columns.ts';
import { type Given, loadInputs, type Opened, openInputs } from './load.ts';
import type { ReadOptions } from './options.ts';
import { sizeInputs } from './sizing.ts';

function withIdsMarked(run: Flow, opened: Opened, { id, label }: Needs): Opened {
  if (!id) return opened;
  const { inputs, options, expected } = opened;
  if (!expected) return { ...opened, id: id.column, inputs: withIds(run, inputs, id, options, label) };
  const [model, input] = withIdFor(run, expected, inputs[0], id);
  return { ...opened, id: id.column, inputs: [input], expected: model };
}

export async function openReader(
  run: Flow,
  sources: Given,
  options: ReadOptions,
  needs: Needs,
  expected: Expectation | undefined,
): Promise<Reader> {
  if (needs.open) return needs.open(run, sources, options, needs);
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
  const named = text && expected ? [namedFor(expected, inputs[0], text)] : inputs;
  const opened = withIdsMarked(run, { ...rest, expected, text, inputs: named }, needs);
  return {
    locations: opened.inputs.flatMap((input) => input.locations),
    size: () => sizeInputs(opened, needs.label),
    load: (check) => loadInputs(run, opened, needs.label, check),
  };
}
