import type { Algorithm } from '../core/algorithm.ts';
import { inputError } from '../core/errors.ts';
import { cnnAlgorithm } from './cnn/index.ts';
import { demoAlgorithm } from './demo-is/index.ts';
import { knnAlgorithm } from './knn/index.ts';
import { lshAlgorithm } from './lsh-is/index.ts';

/** Each entry becomes a command, and its tasks become known to the workers. */
export const ALGORITHMS: readonly Algorithm[] = [knnAlgorithm, lshAlgorithm, demoAlgorithm, cnnAlgorithm];

export function algorithmNamed(name: string): Algorithm {
  const algorithm = ALGORITHMS.find((each) => each.name === name);
  if (algorithm) return algorithm;
  throw inputError(
    `There is no algorithm named ${name}; choose among ${ALGORITHMS.map((each) => each.name).join(', ')}.`,
  );
}
