/** The stages that workers must know by name. */

import type { AnyTask } from '../core/engine/task.ts';
import { exchange } from '../dataflow/shuffle.ts';
import { predictStage } from './apply/predict.ts';
import { writeLines } from './apply/row-files.ts';
import { askNames, findNames } from './apply/row-names.ts';
import { storeStage } from './apply/transform.ts';
import type { Estimator } from './estimator.ts';
import { SEARCH_STAGES } from './neighbors/search.ts';
import { survey } from './prepare/survey.ts';
import { collectRows, drawSample } from './rows/sample.ts';
import { listRows } from './selection/files.ts';
import { tallyVotes } from './selection/votes.ts';

/** Those of the framework, which any estimator may start. */
export const SHARED_STAGES: readonly AnyTask[] = [
  exchange,
  ...SEARCH_STAGES,
  survey,
  drawSample,
  collectRows,
  tallyVotes,
  listRows,
  askNames,
  findNames,
  writeLines,
];

/** An estimator's own, and those that apply its model. */
export function stagesFor(step: Estimator): AnyTask[] {
  const applying =
    step.kind === 'predictor' || step.kind === 'clusterer' || step.kind === 'transformer' ? [predictStage(step)] : [];
  return [...(step.stages ?? []), ...applying, ...(step.kind === 'transformer' ? [storeStage(step)] : [])];
}
