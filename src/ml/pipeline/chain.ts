/** Some steps with their parameters, and what follows from them: the label, the evaluation and the files. */

import type { Schema } from '../../core/data/schema.ts';
import { sizeOf } from '../../core/data/vector.ts';
import { blaming, OptionError } from '../../core/errors.ts';
import type { LabelNeed } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import type { RowFile } from '../learn/row-text.ts';
import {
  DEFAULT_FOLDS,
  type EncodingParams,
  type Evaluation,
  givenEvaluation,
  type SplitParams,
} from '../prepare/params.ts';
import type { Saving } from './model-file.ts';
import type { Link, OpeningStep } from './step.ts';

export interface Chain extends EncodingParams, SplitParams {
  /** What result.json and model.json call it. */
  readonly name: string;
  /** The steps that make its table, if it has any: from logs, or from text. */
  readonly logs?: Link<OpeningStep> | undefined;
  readonly text?: Link<OpeningStep> | undefined;
  /** Any steps but the last make features, choose rows, or are fitted only for their summaries. */
  readonly links: readonly Link[];
  readonly probabilities?: boolean | undefined;
  readonly saveModel?: Saving | undefined;
  /** Checks the steps against the width of the rows, and the fewest that a fit gets, as far as they are known. */
  check(width: number | undefined, rows?: number): void;
}

export const PROBABILITIES_HELP = 'also write probabilities.csv, with a column for each class';

export function lastOf({ links }: Pick<Chain, 'links'>): Link {
  return links[links.length - 1];
}

/** Whether a step that reads the label so cannot do without one. */
export function isNeeded(label: LabelNeed): boolean {
  return label === 'nominal' || label === 'numeric';
}

/** That of the last step that needs one. Failing that, the last step may take one that there is. */
export function labelOf({ links }: Pick<Chain, 'links'>): LabelNeed {
  const labels = links.map(({ step, params }) => step.label(params));
  return labels.findLast(isNeeded) ?? labels[labels.length - 1];
}

/** Whether it ends in predictions that can be compared with labels. */
export function isScored(chain: Pick<Chain, 'links'>): boolean {
  const { step, params } = lastOf(chain);
  return step.kind === 'model' && isNeeded(step.label(params));
}

/** Whether it ends in clusters, which are compared with any labels that there are. */
export function isCompared(chain: Pick<Chain, 'links'>): boolean {
  const { step, params } = lastOf(chain);
  return step.label(params) === 'optional';
}

/** Folds or a holdout were asked of a chain that predicts no label. */
export class NothingToScore extends OptionError {}

/** Undefined where the last step is applied to its own training rows. */
export function evaluationFor(chain: Chain, hasTest: boolean): Evaluation | undefined {
  const { step } = lastOf(chain);
  const given = givenEvaluation(chain, hasTest);
  if (given && given.kind !== 'test' && !isScored(chain))
    throw new NothingToScore(
      [given.kind],
      `--${given.kind} is for scoring predictions against labels, which ${step.name} does not do here; leave it out.`,
    );
  if (given && step.kind === 'selection')
    throw new OptionError(
      ['test'],
      `Nothing is applied to --test, since the last step, ${step.name}, only chooses rows; add a model after it.`,
    );
  return given ?? (step.kind === 'model' && step.needsTest ? { kind: 'folds', folds: DEFAULT_FOLDS } : undefined);
}

export function filesFor(chain: Pick<Chain, 'links' | 'probabilities'>): RowFile[] {
  const { step, params } = lastOf(chain);
  const label = step.label(params);
  const ofClasses = step.kind === 'model' && (label === 'nominal' || (label === 'none' && step.ownClasses));
  if (chain.probabilities && !(ofClasses && step.hasProbabilities))
    throw new OptionError(
      ['probabilities'],
      `--probabilities are those of classes, and ${step.name} gives none here; leave it out.`,
    );
  if (step.kind !== 'model') return step.kind === 'features' ? ['transformed.csv'] : [];
  return chain.probabilities ? ['predictions.csv', 'probabilities.csv'] : ['predictions.csv'];
}

/** Whether workers should keep the partitions that they read. */
export function isCached({ links }: Chain, evaluation: Evaluation | undefined): boolean {
  return evaluation?.kind === 'folds' || links.some(({ step }) => !step.streams);
}

/** The coordinates of a row, unless that shows only in reading. */
export function knownWidth({ features }: Schema, { nominal }: Pick<Chain, 'nominal'>): number | undefined {
  const unknown = features.some(({ kind, size }) =>
    kind === 'vector' ? !size : kind === 'text' || (kind === 'nominal' && nominal === 'onehot'),
  );
  return unknown ? undefined : sum(features.map(sizeOf));
}

/** Checks each step's parameters, against the width of its rows as far as that is known. */
export function checkLinks({ links }: Pick<Chain, 'links'>, first: number | undefined, rows?: number): void {
  let width = first;
  for (const { step, params, path = [] } of links) {
    blaming(path, () => step.check(params, width, rows));
    if (step.kind === 'features') width = step.outputWidth(params, width);
  }
}
