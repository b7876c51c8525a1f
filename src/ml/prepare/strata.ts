/**
 * Stratified splitting with no list of rows anywhere.
 *
 * The driver lines the classes up in order of first appearance. A row's rank within its class is a
 * count, which any task can continue from the counts of earlier partitions. A seeded permutation
 * turns that rank into a place in the line, and the place decides the group.
 */

import { identityOf } from '../../core/data/categories.ts';
import { LEFT_OUT } from '../../core/data/groups.ts';
import type { Table } from '../../core/data/table.ts';
import { permutation, randomBits, randomKey } from '../../core/math/random.ts';
import type { Evaluation } from '../params.ts';

/** With `--test` or `--holdout`: the group that trains, and the one that is tested. Folds are groups 0, 1, … */
export const TRAINING_GROUP = 0;
export const TEST_GROUP = 1;

/** One class, as one partition sees it. */
export interface Stratum {
  /** The class's position in order of first appearance, so that renaming it changes nothing. */
  readonly id: number;
  /** The class's places in the line are `first` to `first + size`. */
  readonly first: number;
  readonly size: number;
  /** Its rows in earlier partitions. */
  readonly before: number;
}

/** For each partition, the stratum of each of its labels. */
export function stratify(table: Table): Stratum[][] {
  const classes = new Map<string, { id: number; first: number; size: number }>();
  const placed = table.parts.map((part) => {
    const strata = part.labels.map((label) => {
      const whole = classes.get(identityOf(label)) ?? { id: classes.size, first: 0, size: 0 };
      classes.set(identityOf(label), whole);
      return { whole, before: whole.size };
    });
    for (const [i, { whole }] of strata.entries()) whole.size += part.labelCounts[i];
    return strata;
  });
  let first = 0;
  for (const whole of classes.values()) {
    whole.first = first;
    first += whole.size;
  }
  return placed.map((strata) => strata.map(({ whole, before }) => ({ ...whole, before })));
}

/** How many of the first `places` places are held out. */
export function heldOut(places: number, share: number): number {
  return Math.round(places * share);
}

function isHeldOut(place: number, share: number): boolean {
  return heldOut(place + 1, share) > heldOut(place, share);
}

function groupAt(place: number, evaluation: Evaluation): number {
  if (evaluation.kind !== 'folds')
    return evaluation.kind === 'holdout' && isHeldOut(place, evaluation.share) ? TEST_GROUP : TRAINING_GROUP;
  const { folds, aside } = evaluation;
  if (aside === undefined) return place % folds;
  return isHeldOut(place, aside) ? LEFT_OUT : (place - heldOut(place, aside)) % folds;
}

/** For each of a partition's labels, a function that gives the group of its next row. */
export function groupAssigners(strata: readonly Stratum[], evaluation: Evaluation, seed: number): (() => number)[] {
  const key = randomKey(seed, 'split');
  const byClass = new Map<number, () => number>();
  return strata.map(({ id, first, size, before }) => {
    if (evaluation.kind === 'test') return () => TRAINING_GROUP;
    const shuffle = permutation(randomBits(key, id), size);
    let rank = before;
    const assign = byClass.get(id) ?? ((): number => groupAt(first + shuffle(rank++), evaluation));
    byClass.set(id, assign);
    return assign;
  });
}
