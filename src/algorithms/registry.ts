import type { Algorithm } from '../core/algorithm.ts';
import { knnAlgorithm } from './knn/index.ts';

/** Each entry becomes a command, and its tasks become known to the workers. */
export const ALGORITHMS: readonly Algorithm[] = [knnAlgorithm];
