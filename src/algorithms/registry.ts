/** Each estimator here is a step of pipelines, and its stages are known to the workers. */

import { inputError } from '../core/errors.ts';
import type { Job } from '../core/jobs/job.ts';
import type { Applicable, Estimator } from '../ml/estimator.ts';
import { commandOf, sourceCommandOf } from '../ml/pipeline/command.ts';
import { pipelineJob } from '../ml/pipeline/index.ts';
import { aggregate } from './aggregate/index.ts';
import { bayes } from './bayes/index.ts';
import { cnn } from './cnn/index.ts';
import { demoIs } from './demo-is/index.ts';
import { forest } from './forest/index.ts';
import { kmeans } from './kmeans/index.ts';
import { knn } from './knn/index.ts';
import { linreg } from './linreg/index.ts';
import { lshIs } from './lsh-is/index.ts';
import { neighbors } from './neighbors/index.ts';
import { pca } from './pca/index.ts';
import { scale } from './scale/index.ts';
import { text } from './text/index.ts';
import { tfidf } from './text/tfidf.ts';

/** These are commands too. */
const COMMANDS = [knn, neighbors, lshIs, demoIs, cnn, linreg, pca, kmeans, bayes, forest];

export interface Registry {
  readonly algorithms: readonly Job[];
  /** The commands that only make a table. */
  readonly sources: readonly Job[];
  readonly steps: readonly Estimator[];
}

export const BUILT_IN: Registry = {
  algorithms: COMMANDS.map(commandOf),
  sources: [sourceCommandOf(aggregate)],
  steps: [scale, ...COMMANDS, aggregate, text, tfidf],
};

/** A plugin's algorithm comes before a built-in one of its name, so that no later release can take a name from it. */
export function withPlugins(own: readonly Applicable[]): Registry {
  const others = BUILT_IN.algorithms.filter(({ name }) => !own.some((step) => step.name === name));
  return { ...BUILT_IN, algorithms: [...others, ...own.map(commandOf)], steps: [...own, ...BUILT_IN.steps] };
}

export function algorithmNamed(name: string, { algorithms }: Registry = BUILT_IN): Job {
  const algorithm = algorithms.find((each) => each.name === name);
  if (algorithm) return algorithm;
  throw inputError(
    `There is no algorithm named ${name}; choose among ${algorithms.map((each) => each.name).join(', ')}, or name its plugin.`,
  );
}

/** An algorithm, a source or `pipeline`. */
export function jobNamed(name: string, registry: Registry = BUILT_IN): Job {
  if (name === 'pipeline') return pipelineJob(registry.steps);
  return registry.sources.find((job) => job.name === name) ?? algorithmNamed(name, registry);
}
