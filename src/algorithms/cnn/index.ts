/** Condensed nearest neighbour (Hart, 1968): the sequential baseline, with each training set in one task. */

import { z } from 'zod';
import { inputError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { counted, grouped, megabytes } from '../../core/text/wording.ts';
import type { Dataset } from '../../dataflow/dataset.ts';
import { taskRoom } from '../../dataflow/sizing.ts';
import { defineStage, map } from '../../dataflow/stage.ts';
import { Condenser, condenserBytes } from '../../kernels/condense.ts';
import { MAX_KERNEL_BYTES } from '../../kernels/instances.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Selector } from '../../ml/estimator.ts';
import { byRank, rowsIn } from '../../ml/rows/datasets.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';
import type { RowSlice } from '../../ml/rows/view.ts';
import { readRows } from '../../ml/rows/view.ts';
import { SELECTOR } from '../../ml/selection/params.ts';
import { KEPT_BYTES_PER_ROW, openVote, sendKept, withFewerVotes } from '../../ml/selection/votes.ts';
import { knn } from '../knn/index.ts';

const USE_DEMO_IS = 'use mayfly demo-is, which runs CNN on subsets and takes any number of rows';
/** A row's number, and then that of a kept one on its way to a tally. */
const LISTING_BYTES_PER_ROW = 32;
const LONG_SECONDS = 120;

/** If every row is kept. */
export function condenseSeconds(rows: number, columns: number): number {
  return (((rows * rows) / 2) * (columns + 2)) / PER_SECOND.condensedValues;
}

const condense = defineStage({
  name: 'cnn',
  remedy: USE_DEMO_IS,
  cost: (rows, { width }: { readonly width: number; readonly tallyEnds: readonly number[] }) => ({
    seconds: condenseSeconds(rows, width),
    bytes: condenserBytes(rows, width) + LISTING_BYTES_PER_ROW * rows,
    writes: [{ count: 1, bytes: KEPT_BYTES_PER_ROW * rows }],
  }),
  async run(share: RowSlice, { width, tallyEnds }, context) {
    const condenser = new Condenser(rowsIn(share), width);
    const numbers = new Float64Array(rowsIn(share));
    let added = 0;
    for await (const { rows, values, targets } of readRows(context, share)) {
      condenser.addRows(values, targets);
      numbers.set(rows, added);
      added += rows.length;
    }
    return sendKept(
      context,
      Float64Array.from(condenser.condense(), (position) => numbers[position]),
      tallyEnds,
    );
  },
});

/** Refuses rows that fit no task, and warns if they may take long. */
function checkSize(flow: Flow, { rows, width }: TrainingSet, { reading }: Dataset<RowSlice>): void {
  const { seconds, bytes: held = 0 } = condense.definition.cost(rows, { width, tallyEnds: [] }, 1);
  const [bytes, room] = [held + reading.bytes, taskRoom(flow.resources)];
  if (bytes > room)
    throw inputError(
      `CNN holds all its rows in one task: ${counted(rows, 'row')} of ${counted(width, 'column')} need ${megabytes(bytes)}, ` +
        `and a task has room for ${megabytes(room)}; ${USE_DEMO_IS}${bytes <= MAX_KERNEL_BYTES ? ', or raise --memory' : ''}.`,
    );
  if (seconds > LONG_SECONDS)
    flow.note(
      `Warning: CNN's time grows with the rows times those kept, here up to ${grouped(Math.round(seconds / 60))} minutes on one core; for less, ${USE_DEMO_IS}.`,
    );
}

export const cnn: Selector = {
  ...SELECTOR,
  name: 'cnn',
  description: 'condensed nearest neighbour: sequential instance selection, for data that fits one task',
  params: z.object({}),
  stages: [condense],
  testedWith: knn,

  async fit(flow, data) {
    const { width } = data;
    const all = byRank(data, { width }).into(1);
    checkSize(flow, data, all);
    const { tallyEnds, count } = openVote(flow, data, 1);
    const votes = await count([await map(flow, condense, all, { width, tallyEnds })]);
    return { model: withFewerVotes(votes, 1), summary: () => ({}) };
  },
};
