import { inputError } from '../core/errors.ts';
import type { Algorithm } from '../core/jobs/job.ts';
import { stepOf } from '../ml/pipeline/learner-step.ts';
import type { FeatureStep, ModelStep, Step } from '../ml/pipeline/step.ts';
import { jobOf } from '../ml/pipeline/step-job.ts';
import { aggregateStep } from './aggregate/index.ts';
import { bayes } from './bayes/index.ts';
import { cnnAlgorithm } from './cnn/index.ts';
import { demoAlgorithm } from './demo-is/index.ts';
import { forest } from './forest/index.ts';
import { kmeansStep } from './kmeans/index.ts';
import { knnAlgorithm } from './knn/index.ts';
import { knnStep } from './knn/step.ts';
import { linreg } from './linreg/index.ts';
import { lshAlgorithm } from './lsh-is/index.ts';
import { pca } from './pca/index.ts';
import { scale } from './scale/index.ts';
import { tfidfStep } from './text/command.ts';
import { textStep } from './text/index.ts';

/** Its multinomial model is one of counts. */
const bayesStep: ModelStep = { ...(stepOf(bayes) as ModelStep), weighting: 'counts' };
/** Each becomes a command and a step of pipelines, and its tasks become known to the workers. */
const LEARNER_STEPS = [stepOf(linreg), stepOf(pca), kmeansStep, bayesStep, stepOf(forest)];
const SELECTIONS = [lshAlgorithm, demoAlgorithm, cnnAlgorithm];

export interface Registry {
  readonly algorithms: readonly Algorithm[];
  readonly steps: readonly Step[];
}

export const BUILT_IN: Registry = {
  algorithms: [knnAlgorithm, ...SELECTIONS, ...LEARNER_STEPS.map(jobOf)],
  steps: [
    stepOf(scale),
    knnStep,
    ...SELECTIONS.map(({ step }) => step),
    ...LEARNER_STEPS,
    aggregateStep,
    textStep,
    tfidfStep,
  ],
};

/** A plugin's algorithm comes before a built-in one of its name, so that no later release can take a name from it. */
export function withPlugins(own: readonly (FeatureStep | ModelStep)[]): Registry {
  const others = BUILT_IN.algorithms.filter(({ name }) => !own.some((step) => step.name === name));
  return { algorithms: [...others, ...own.map(jobOf)], steps: [...own, ...BUILT_IN.steps] };
}

export function algorithmNamed(name: string, { algorithms }: Registry = BUILT_IN): Algorithm {
  const algorithm = algorithms.find((each) => each.name === name);
  if (algorithm) return algorithm;
  throw inputError(
    `There is no algorithm named ${name}; choose among ${algorithms.map((each) => each.name).join(', ')}, or name its plugin.`,
  );
}
