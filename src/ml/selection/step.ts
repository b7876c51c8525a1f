/** A way of selecting as a step of a pipeline: later steps are fitted on the rows that it keeps, and tested on all. */
import * as z from 'zod';
import type { Params, SelectionStep } from '../pipeline/step.ts';
import { blockReadingBytes } from '../prepare/forecast.ts';
import { drawSample } from '../prepare/sample.ts';
import { ALL_KEPT_NOTE, ASSUMED_REACH } from './forecast.ts';
import type { Method, MethodParams } from './method.ts';
import { selectionParams } from './params.ts';
import { selectFrom } from './select.ts';
import { tallyVotes } from './votes.ts';

export function selectionStep<Schema extends MethodParams, Summary>(method: Method<Schema, Summary>): SelectionStep {
  const own = Object.entries(method.params.shape).filter(([name]) => !(name in selectionParams));
  const complete = (params: Params, seed?: number): z.output<Schema> =>
    method.params.parse({ ...params, seed }, { jitless: true });
  return {
    kind: 'selection',
    name: method.name,
    description: method.description,
    params: z.object(Object.fromEntries(own)),
    tasks: [...method.tasks, tallyVotes, drawSample],
    scale: 'minmax',
    streams: false,
    label: () => 'nominal',
    check: (params) => method.check?.(complete(params)),

    async select(run, sets, params) {
      const last = sets[sets.length - 1];
      const { selections, summary } = await selectFrom(run, method, sets, complete(params, last.seed), last);
      return {
        kept: selections.map(({ dataset, rows, ranks }) => ({ dataset, rows, ranks })),
        summary: summary as object,
      };
    },

    forecast({ table, rows, width }, params, resources) {
      const sizes = { rows, width, reach: ASSUMED_REACH, readingBytes: blockReadingBytes(table, width) };
      const { waves, notes } = method.forecast(table, sizes, complete(params), resources);
      return { waves, notes: [ALL_KEPT_NOTE, ...notes] };
    },
  };
}
