/**
 * Scaling as a step. First in a pipeline it is left to the encoder, which takes no wave and can use declared ranges.
 * Later on, it is fitted on what the steps before it made.
 */

import * as z from 'zod';
import { OptionError } from '../../core/errors.ts';
import { stagesOf } from '../../dataflow/tree-reduce.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { fitScaler, type Scaler, scaled } from '../../ml/encoding/encoder.ts';
import { emptyGroup, type GroupProfile, mergeGroups, profileRange, profileSums } from '../../ml/encoding/profile.ts';
import type { Transformer } from '../../ml/estimator.ts';
import { encodingParams } from '../../ml/params.ts';
import { definePass, sumRows } from '../../ml/pass.ts';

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

export const scale: Transformer<typeof scaleParams, Scaler[]> = {
  kind: 'transformer',
  isScaling: true,
  name: 'scale',
  description: 'scale each column',
  params: scaleParams,
  stages: stagesOf(profileColumns),
  streams: true,

  check({ method }) {
    if (method === 'declared')
      throw new OptionError(
        ['method'],
        "Declared ranges are those of the file's own columns, so they can scale only in the first step.",
      );
  },

  async fit(flow, data, { method }) {
    const cost = { secondsPerRow: data.width / PER_SECOND.profiledValues, bytes: 400 * data.width, batchRows: 512 };
    const { columns } = await sumRows(flow, profileColumns, data, method === 'standard', cost);
    return { model: columns.map((profile) => fitScaler(profile, data.rows, method)), summary: () => ({}) };
  },

  transform: (scalers, { values, width }) => values.map((value, at) => scaled(value, scalers[at % width])),
  cost: ({ width }) => ({ secondsPerRow: (20 * width) / PER_SECOND.products, bytes: 80 * width }),
};
