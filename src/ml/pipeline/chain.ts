/** Some steps with their parameters, and what follows from them: the label, the evaluation and the files. */

import type { Schema } from '../../core/data/schema.ts';
import { sizeOf } from '../../core/data/vector.ts';
import { blaming, OptionError } from '../../core/errors.ts';
import type { LabelNeed, Needs, RowOutput } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Link, Params, RowFile, TableSource } from '../estimator.ts';
import { hasProbabilities, isModel, labelNeed, outputWidth } from '../estimator.ts';
import type { EncodingParams, Evaluation, SplitParams } from '../params.ts';
import { DEFAULT_FOLDS, givenEvaluation, isNeeded } from '../params.ts';
import type { TrainingData } from '../rows/training.ts';
import type { Saving } from '../saved/model-file.ts';

type SmallestSet = Pick<TrainingData, 'name' | 'rows'>;

export interface Chain extends EncodingParams, SplitParams, RowOutput {
  /** What result.json and model.json call it. */
  readonly name: string;
  /** The step that makes its table, if it has one. */
  readonly source?: Link<TableSource> | undefined;
  /** Any steps but the last make features, choose rows, or are fitted only for their summaries. */
  readonly links: readonly Link[];
  readonly probabilities?: boolean | undefined;
  readonly saveModel?: Saving | undefined;
  /** Set where it is the command of its last step: all that this was given. */
  readonly commandParams?: Params;
  /** Checks the steps against the width of the rows and the smallest training set, as far as they are known. */
  check(width: number | undefined, training?: SmallestSet): void;
}

export function lastOf({ links }: Pick<Chain, 'links'>): Link {
  return links[links.length - 1];
}

/** That of the last step that needs one. Failing that, the last step may take one that there is. */
export function labelOf({ links }: Pick<Chain, 'links'>): LabelNeed {
  const labels = links.map(labelNeed);
  return labels.findLast(isNeeded) ?? labels[labels.length - 1];
}

/** What is read, together with what the options on its outputs call for. */
export function withRowOutput(needs: Needs, { id, outFormat }: RowOutput): Needs {
  if (id !== undefined && needs.open)
    throw new OptionError(['id'], 'Groups are named by their time and keys, so they take no --id; leave it out.');
  return { ...needs, id: id === undefined ? needs.id : { column: id }, outFormat };
}

/** Whether it ends in predictions that can be compared with labels. */
export function isScored(chain: Pick<Chain, 'links'>): boolean {
  return isModel(lastOf(chain).step) && isNeeded(labelNeed(lastOf(chain)));
}

/** Folds or a holdout were asked of a chain that predicts no label. */
export class NothingToScore extends OptionError {}

/** Undefined where the last step is applied to its own training rows. */
export function evaluationFor(chain: Chain, hasTest: boolean): Evaluation | undefined {
  const { step } = lastOf(chain);
  const given = givenEvaluation(chain, hasTest);
  if (step.kind === 'selector' && chain.commandParams) return given;
  if (given && given.kind !== 'test' && !isScored(chain))
    throw new NothingToScore(
      [given.kind],
      `--${given.kind} is for scoring predictions against labels, which ${step.name} does not do here; leave it out.`,
    );
  if (given && step.kind === 'analysis') step.checkTest?.(lastOf(chain).params);
  if (given && step.kind === 'selector')
    throw new OptionError(
      ['test'],
      `Nothing is applied to --test, since the last step, ${step.name}, only chooses rows; add a model after it.`,
    );
  return given ?? (step.kind === 'instance-based' ? { kind: 'folds', folds: DEFAULT_FOLDS } : undefined);
}

export function filesFor(chain: Pick<Chain, 'links' | 'probabilities'>): RowFile[] {
  const [{ step }, label] = [lastOf(chain), labelNeed(lastOf(chain))];
  const ofClasses = step.kind === 'predictor' && (label === 'nominal' || (label === 'none' && step.ownClasses));
  if (chain.probabilities && !(ofClasses && hasProbabilities(step)))
    throw new OptionError(
      ['probabilities'],
      `--probabilities are those of classes, and ${step.name} gives none here; leave it out.`,
    );
  if (!isModel(step)) return step.kind === 'transformer' ? ['transformed.csv'] : [];
  return chain.probabilities ? ['predictions.csv', 'probabilities.csv'] : ['predictions.csv'];
}

/** The coordinates of a row, unless that shows only in reading. */
export function knownWidth({ features }: Schema, { nominal }: Pick<Chain, 'nominal'>): number | undefined {
  const unknown = features.some(({ kind, size }) =>
    kind === 'vector' ? !size : kind === 'text' || (kind === 'nominal' && nominal === 'onehot'),
  );
  return unknown ? undefined : sum(features.map(sizeOf));
}

/** Checks each step's parameters, against the width of its rows as far as that is known. */
export function checkLinks({ links }: Pick<Chain, 'links'>, first: number | undefined, training?: SmallestSet): void {
  let width = first;
  for (const { step, params, path } of links) {
    const check = (): void => step.check?.(params, width, training);
    if (path) blaming(path, check);
    else check();
    if (step.kind === 'transformer') width = outputWidth(step, params, width);
  }
}
