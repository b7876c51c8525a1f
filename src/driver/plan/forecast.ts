/** Runs a job's own code on the sizes of its inputs, to learn its waves. */

import type { z } from 'zod';
import type { Schema } from '../../core/data/schema.ts';
import { standInName } from '../../core/data/vector.ts';
import type { Run } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Forecast, Sizing, Volume } from '../../core/jobs/forecast.ts';
import { totalVolume } from '../../core/jobs/forecast.ts';
import type { Inputs, InputTable, Job } from '../../core/jobs/job.ts';
import { planningFlow } from '../../dataflow/plan.ts';

/** What a file takes that no wave writes, such as model.json. */
const SMALL_FILE: Volume = { count: 1, bytes: 2 ** 16 };
/** Data that is not at hand is taken to be numbers. */
const NUMBERS: Schema = { features: [{ name: standInName(0), kind: 'numeric' }], label: undefined };

/** `size` gives the sizes of the inputs, and may record the waves that read them. */
export async function forecastJob<Params extends z.ZodObject>(
  job: Job<Params, unknown, unknown>,
  params: z.output<Params>,
  looking: Pick<Run, 'resources' | 'find' | 'readSource'>,
  size: (planning: Flow) => Promise<Sizing>,
): Promise<{ sizing: Sizing; forecast: Forecast }> {
  const { flow, recorded } = planningFlow(looking);
  const sizing = await size(flow);
  const { exact, excerpt, made = [] } = sizing;
  const [data, test] = [sizing.data, sizing.test].map(
    (table) =>
      table && {
        name: table.name,
        schema: table.schema ?? NUMBERS,
        rows: table.rows,
        parts: [],
        planned: { ...table, exact },
      },
  );
  if (sizing.data.schema) job.checkColumns?.({ name: sizing.data.name, schema: sizing.data.schema }, params);
  const inputs: Inputs = {
    data: data as InputTable,
    test,
    layout: { columns: [], named: true, missing: 'fill' },
    async excerpt(_, name) {
      for (const wave of excerpt.waves) await flow.plan?.wave(wave);
      return { name, pieces: [], planned: totalVolume(excerpt.files) };
    },
  };
  const { files } = await job.execute(flow, inputs, params);
  return {
    sizing,
    forecast: { ...recorded(), files: [...made, ...files.map(({ planned }) => planned ?? SMALL_FILE)] },
  };
}
