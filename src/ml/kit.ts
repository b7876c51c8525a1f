/** What an algorithm is written with. It is public, and is all of mayfly-ml that a plugin can import. */
export { inputError } from '../core/errors.ts';
export { normal, randomKey, uniform } from '../core/math/random.ts';
export { coordinateNames } from './learn/data.ts';
export { defineAlgorithm } from './learn/learner.ts';
export { definePass, mapReduce } from './learn/pass.ts';
export { defineTask, readBatches, shareRows } from './learn/tasks.ts';
export { eigenpairs, solveSymmetric } from './linear/decompose.ts';
