/** The rules that run inside a subset. Each returns the positions of the rows that it keeps. */

import { startOf } from '../../core/math/range.ts';
import { Condenser, condenserBytes } from '../../kernels/condense.ts';
import {
  indexBytesPerRow,
  KERNEL_FIXED_BYTES,
  NeighborIndex,
  searchBytesPerQuery,
} from '../../kernels/neighbor-index.ts';
import { indexSeconds, searchSeconds } from '../../ml/neighbors/costs.ts';
import { condenseSeconds } from '../cnn/index.ts';
import type { DemoParams } from './params.ts';

/** Its rows are in row order, so that a tie goes to the lower one. */
export interface Subset {
  readonly width: number;
  readonly values: Float64Array;
  readonly classes: Int16Array;
  /** Their positions in the order of their places in the line. */
  readonly order: Int32Array;
}

interface SubsetRule {
  keep(subset: Subset): Iterable<number>;
  /** On one core, at worst. */
  seconds(rows: number, columns: number): number;
  bytes(rows: number, columns: number): number;
}

const cnn: SubsetRule = {
  keep({ width, values, classes, order }) {
    const condenser = new Condenser(classes.length, width);
    condenser.addRows(values, classes);
    return condenser.condense(order);
  },
  seconds: condenseSeconds,
  bytes: condenserBytes,
};

const EDITORS = 3;

/** Wilson's editing. As in kNN, a vote that is tied goes to the nearest, and a row with no neighbour stays. */
const enn: SubsetRule = {
  keep({ width: columns, values, classes }) {
    const index = new NeighborIndex({ columns, metric: 'euclidean' });
    index.addRows(values);
    index.build();
    index.addQueries(values);
    const { ends, positions } = index.search({ k: EDITORS + 1 });
    const kept: number[] = [];
    for (let row = 0; row < classes.length; row++) {
      const votes: number[] = [];
      for (let at = startOf(ends, row); at < ends[row]; at++)
        if (positions[at] !== row) votes.push(classes[positions[at]]);
      // Of three, the nearest loses only to the other two together.
      const winner = votes.length >= EDITORS && votes[1] === votes[2] ? votes[1] : votes[0];
      if (votes.length === 0 || winner === classes[row]) kept.push(row);
    }
    index.dispose();
    return kept;
  },
  seconds(rows, columns) {
    const space = { columns, metric: 'euclidean' } as const;
    return indexSeconds(rows, space) + searchSeconds(rows, rows, { space, listLength: EDITORS + 1 }) / 2;
  },
  bytes(rows, columns) {
    const space = { columns, metric: 'euclidean' } as const;
    return KERNEL_FIXED_BYTES + rows * (indexBytesPerRow(space) + searchBytesPerQuery(space, EDITORS + 1) + 8);
  },
};

export const SELECTORS: Record<DemoParams['selector'], SubsetRule> = { cnn, enn };
