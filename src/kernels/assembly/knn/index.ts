/** The exports of knn.wasm; `kernels/neighbor-index.ts` is their only caller. */
import { packTree } from './pack';
import { sealIndex } from './search';
import { rowCount } from './space';
import { buildTree } from './tree';

export { mark as usedBytes } from '../arena';
export { appendRows, reset } from './space';

export function build(maxLeafRows: u32, withInt8: bool): void {
  if (rowCount > 0) {
    buildTree(maxLeafRows);
    packTree(ASC_FEATURE_RELAXED_SIMD && withInt8);
  }
  sealIndex();
}

export { distances, ends, neighbors, overflowed } from './lists';
export { filteredPairs, int8Pairs, reserveBounds, reserveQueries, scannedPairs, search } from './search';
