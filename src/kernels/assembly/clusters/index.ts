/** Rows against centres: the nearest one, sums by cluster, and the distances of the silhouette. */
export { allocate, mark, release } from '../arena';
export { contrast, ownDistances, scan } from './exact';
export { filter, narrow } from './filter';
export { measureRows, useRows } from './rows';
export { relabel, useSums } from './sums';
