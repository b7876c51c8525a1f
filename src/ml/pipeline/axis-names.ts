/** What to call the axes when `predict` draws rows in their own columns. */

import type { Table } from '../../core/data/table.ts';
import { spreadField } from '../../core/data/vector.ts';
import type { Samples } from '../../core/jobs/samples.ts';
import { columnsOf, coordinateNames } from '../learn/data.ts';
import { withVectorsSpread } from '../prepare/encoder.ts';
import type { OpenedModel } from './opened-model.ts';

export function withAxesNamed(samples: Samples, { schema }: Table, { encoder, steps }: OpenedModel): Samples {
  if (samples.scatter?.plane !== 'columns') return samples;
  const columns =
    steps.findLast(({ outputs }) => outputs)?.outputs ??
    coordinateNames({ columns: () => columnsOf(schema.features.flatMap(spreadField), withVectorsSpread(encoder)) });
  return { ...samples, scatter: { ...samples.scatter, columns } };
}
