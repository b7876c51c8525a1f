/** Condensed nearest neighbour (Hart, 1968): the sequential baseline, with each training set in one task. */

import * as z from 'zod';
import type { Effort, Resources, Task } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { times } from '../../core/jobs/forecast.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { counted, grouped, megabytes } from '../../core/text/wording.ts';
import { Condenser, condenserBytes, condenseSeconds } from '../../kernels/condense.ts';
import { MAX_KERNEL_BYTES } from '../../kernels/instances.ts';
import { type Dataset, readBlocks } from '../../ml/prepare/dataset.ts';
import { blockReads } from '../../ml/prepare/forecast.ts';
import { kernelRoom } from '../../ml/prepare/room.ts';
import { scatterRows } from '../../ml/prepare/shuffle.ts';
import { forecastTally, keptLists } from '../../ml/selection/forecast.ts';
import { defineSelection } from '../../ml/selection/job.ts';
import type { SetSizes } from '../../ml/selection/method.ts';
import { selectionParams } from '../../ml/selection/params.ts';
import { countVotes, type Kept, tallyEnds } from '../../ml/selection/votes.ts';

const USE_DEMO_IS = 'use mayfly demo-is, which runs CNN on subsets and takes any number of rows';
/** A row's number, and then that of a kept one on its way to a tally. */
const LISTING_BYTES_PER_ROW = 32;
const LONG_SECONDS = 120;

interface CondenseInput {
  readonly dataset: Dataset;
  readonly rows: number;
  readonly width: number;
  readonly readingBytes: number;
  readonly tallyEnds: readonly number[];
}

function effortOf({ rows, width, readingBytes }: Omit<CondenseInput, 'dataset' | 'tallyEnds'>): Required<Effort> {
  return {
    seconds: condenseSeconds(rows, width),
    bytes: readingBytes + condenserBytes(rows, width) + LISTING_BYTES_PER_ROW * rows,
  };
}

const condense: Task<CondenseInput, Kept> = {
  name: 'cnn',
  phase: 'map',
  remedy: USE_DEMO_IS,
  effort: effortOf,
  async run(input, context) {
    const condenser = new Condenser(input.rows, input.width);
    const numbers = new Float64Array(input.rows);
    let added = 0;
    for await (const { rows, values, targets } of readBlocks(context, input.dataset)) {
      condenser.addRows(values, targets);
      numbers.set(rows, added);
      added += rows.length;
    }
    return scatterRows(
      context,
      Float64Array.from(condenser.condense(), (position) => numbers[position]),
      input.tallyEnds,
    );
  },
};

/** The effort of the largest set, and a warning if it may be long. It is refused if it does not fit. */
function planCnn(sizes: SetSizes, resources: Resources): Required<Effort> & { readonly notes: string[] } {
  const rows = largest(sizes.rows);
  const { seconds, bytes } = effortOf({ ...sizes, rows });
  const room = kernelRoom(resources);
  if (bytes > room) {
    throw inputError(
      `CNN holds all its rows in one task: ${counted(rows, 'row')} of ${counted(sizes.width, 'column')} need ${megabytes(bytes)}, ` +
        `and a task has room for ${megabytes(room)}; ${USE_DEMO_IS}${bytes <= MAX_KERNEL_BYTES ? ', or raise --memory' : ''}.`,
    );
  }
  const warning = `Warning: CNN's time grows with the rows times those kept, here up to ${grouped(Math.round(seconds / 60))} minutes on one core; for less, ${USE_DEMO_IS}.`;
  return { seconds, bytes, notes: seconds > LONG_SECONDS ? [warning] : [] };
}

export const cnnParams = z.object(selectionParams);

export const cnnAlgorithm = defineSelection({
  name: 'cnn',
  description: 'condensed nearest neighbour: sequential instance selection, for data that fits one task',
  params: cnnParams,
  tasks: [condense],

  async select(run, sets, sizes) {
    for (const note of planCnn(sizes, run.resources).notes) run.note(note);
    const common = { readingBytes: sizes.readingBytes, tallyEnds: tallyEnds(sets[0].dataset, run.resources) };
    const kept = await run.wave(
      condense,
      sets.map(({ dataset, rows, width }) => ({ ...common, dataset, rows, width })),
    );
    const votes = await countVotes(
      run,
      sets,
      kept.map((own) => [own]),
      1,
    );
    return { verdicts: votes.map((own) => ({ votes: own, threshold: 1 })), summary: {} };
  },

  forecast(table, sizes, _, resources) {
    const { seconds, bytes, notes } = planCnn(sizes, resources);
    const tasks = sizes.rows.length;
    const lists = keptLists(sizes, tasks, 1);
    const wave = {
      name: condense.name,
      phase: condense.phase,
      tasks,
      seconds: sum(sizes.rows.map((rows) => condenseSeconds(rows, sizes.width))),
      longestSeconds: seconds,
      taskBytes: bytes,
      remedy: USE_DEMO_IS,
      reads: times(tasks, blockReads(table, 1)),
      writes: [lists],
    };
    return { waves: [wave, forecastTally(table, sizes, lists, resources)], notes };
  },
});
