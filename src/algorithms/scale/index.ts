/**
 * Scaling as a step. First in a pipeline it is left to the encoder, which takes no wave and can use declared ranges.
 * Later on, it is fitted on what the steps before it made.
 */
import * as z from 'zod';
import { OptionError } from '../../core/errors.ts';
import { PRODUCTS_PER_SECOND } from '../../kernels/algebra.ts';
import { defineAlgorithm } from '../../ml/learn/learner.ts';
import { definePass, mapReduce } from '../../ml/learn/pass.ts';
import { forecastPass, type PassCost } from '../../ml/learn/pass-plan.ts';
import { fitScaler, type Scaler, scaled } from '../../ml/prepare/encoder.ts';
import { encodingParams } from '../../ml/prepare/params.ts';
import { emptyGroup, type GroupProfile, mergeGroups, profileRange, profileSums } from '../../ml/prepare/profile.ts';

export const scaleParams = z.object({
  method: encodingParams.scale
    .unwrap()
    .default('standard')
    .describe("how to scale; declared uses a KEEL header's ranges"),
});

const profileColumns = definePass({
  name: 'scale',
  map({ rows, values, width }, withSquares: boolean): GroupProfile {
    const group = { ...emptyGroup(width), rows: rows.length };
    const column = new Float64Array(rows.length);
    for (const [i, profile] of group.columns.entries()) {
      for (let row = 0; row < column.length; row++) column[row] = values[row * width + i];
      profileRange(profile, column);
      if (withSquares) profileSums(profile, column, true);
    }
    return group;
  },
  merge: (earlier, later) => mergeGroups([earlier, later]),
});

function costOf(width: number): PassCost {
  return { secondsPerRow: 1e-8 * width, bytes: 400 * width, batchRows: 512 };
}

export const scale = defineAlgorithm({
  name: 'scale',
  description: 'scale each column',
  params: scaleParams,
  passes: [profileColumns],
  streams: true,

  check({ method }) {
    if (method === 'declared')
      throw new OptionError(
        ['method'],
        "Declared ranges are those of the file's own columns, so they can scale only in the first step.",
      );
  },

  async fit(run, data, { method }): Promise<Scaler[]> {
    const { columns } = await mapReduce(run, profileColumns, data, method === 'standard', costOf(data.width));
    return columns.map((profile) => fitScaler(profile, data.rows, method));
  },

  transform: (scalers, { values, width }) => values.map((value, at) => scaled(value, scalers[at % width])),
  forecast: (size, _, resources) => forecastPass(profileColumns, size, costOf(size.width), resources),
  cost: ({ width }) => ({ secondsPerRow: (20 * width) / PRODUCTS_PER_SECOND, bytes: 80 * width }),
});
