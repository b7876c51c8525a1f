/** The two sides of a search, and which of several searches can share their cells. */

import type { RowBlock } from '../../dataflow/by-row.ts';
import type { Shuffled } from '../../dataflow/shuffle.ts';
import type { Metric } from '../../kernels/neighbor-index.ts';
import type { Encoder } from '../encoding/encoder.ts';
import { withoutScaling } from '../encoding/encoder.ts';
import type { Rows } from '../rows/datasets.ts';
import type { TrainingData } from '../rows/training.ts';
import type { AnyView } from '../rows/view.ts';
import type { NeighborLists } from './lists.ts';
import type { Sampled } from './pruning.ts';
import type { SearchStats } from './searcher.ts';

/** Training rows, as far as a search needs to know them. */
export type Searched = Sampled & Pick<TrainingData, 'width' | 'encoder'>;

export interface Split {
  readonly train: Searched;
  readonly test: Rows<AnyView>;
}

/** What the tasks of a search sent to its reducers. */
export interface Found {
  readonly lists: Shuffled<RowBlock<NeighborLists>>;
  readonly stats: readonly SearchStats[];
  /** The most chunks of queries that one partition or cell was searched for, and the visits to other cells. */
  readonly chunks: number;
  readonly visits?: number;
}

/** Whether two sets of rows lie in the same partitions, with the same groups. */
export function areOfOneTable(a: Rows<AnyView>, b: Rows<AnyView>): boolean {
  return a.dataset.parts === b.dataset.parts;
}

/** Equal for encoders that give a row the same values on its way to a cell. Cosine boxes do not survive scaling. */
function shippedForm(encoder: Encoder, metric: Metric, hasGaps: boolean): string {
  const shipped = metric === 'cosine' ? encoder : withoutScaling(encoder);
  return JSON.stringify(shipped, (key, value) => (key === 'fill' && !hasGaps ? undefined : value));
}

/**
 * The positions of the splits that can share one shuffle: those that differ only in which groups they take and in how they
 * scale, as folds mostly do. Folds that fill gaps, or know different categories, have rows of their own.
 */
export function familiesOf(splits: readonly Split[], metric: Metric): number[][] {
  const families: { lead: Split; form: string; members: number[] }[] = [];
  for (const [i, split] of splits.entries()) {
    const { train, test } = split;
    const form =
      splits.length > 1
        ? shippedForm(train.encoder, metric, train.table.hasGaps === true || test.table.hasGaps === true)
        : '';
    const family = families.find(
      (each) => each.form === form && areOfOneTable(each.lead.train, train) && areOfOneTable(each.lead.test, test),
    );
    if (family) family.members.push(i);
    else families.push({ lead: split, form, members: [i] });
  }
  return families.map(({ members }) => members);
}
