/** The reduce: from each row's list to its lines of neighbors.csv. */

import { halveRange } from '../../dataflow/dataset.ts';
import type { Mapped } from '../../dataflow/stage.ts';
import { defineStage } from '../../dataflow/stage.ts';
import type { RowPiece, WrittenFile } from '../../dataflow/write-rows.ts';
import { lineBytes, RowWriter, writingCost, writtenFiles } from '../../dataflow/write-rows.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { NEIGHBORS_TABLE } from '../../ml/apply/formats.ts';
import { writingBytesPerRow } from '../../ml/neighbors/costs.ts';
import type { GraphMerging, GraphShare } from '../../ml/neighbors/graph.ts';
import { graphCost, neighborsIn } from '../../ml/neighbors/graph.ts';
import type { NeighborLists } from '../../ml/neighbors/lists.ts';
import { repeatPerEntry } from '../../ml/neighbors/lists.ts';
import { emptyTally, tallyLists } from './summary.ts';

interface Listing {
  readonly merging: GraphMerging;
  readonly staged: boolean;
  readonly tableRows: number;
}

function ranksOf({ ends, distances }: NeighborLists): Float64Array {
  const ranks = new Float64Array(distances.length);
  for (let i = 0, at = 0; i < ends.length; i++) for (let rank = 1; at < ends[i]; at++) ranks[at] = rank++;
  return ranks;
}

export const listNeighbors = defineStage({
  name: 'neighbors-reduce',
  phase: 'reduce',
  uncached: true,
  remedy: 'lower -k or --radius',
  cost(rows, { merging, staged, tableRows }: Listing) {
    const { k, listLength, amongOthers } = merging;
    const [cost, lines] = [graphCost(rows, merging), rows * (listLength - Number(amongOthers && listLength === k))];
    return {
      ...cost,
      seconds: cost.seconds + (lines * NEIGHBORS_TABLE.columns.length) / PER_SECOND.writtenNumbers,
      bytes: cost.bytes + rows * writingBytesPerRow(listLength, true),
      writes: writingCost([lines * lineBytes({ ...NEIGHBORS_TABLE, staged }, tableRows)]).writes,
    };
  },
  halve: halveRange<GraphShare>,
  async run(share, { merging, staged }, context) {
    const [writer, tally] = [new RowWriter(context, [{ ...NEIGHBORS_TABLE, staged }]), emptyTally()];
    for (const { value: lists } of await neighborsIn(context, share, merging)) {
      tallyLists(tally, lists);
      const { neighbors, distances } = lists;
      await writer.add({ rows: repeatPerEntry(lists, lists.rows), ranks: ranksOf(lists), neighbors, distances });
    }
    return { tally, pieces: await writer.finish() };
  },
});

export function neighborsFile(written: Mapped<{ readonly pieces: RowPiece[][] }>, staged: boolean): WrittenFile[] {
  return writtenFiles([{ ...NEIGHBORS_TABLE, staged }], written);
}
