/** What a wave works on: data that is cut into a share for each task. Sizes are known in a plan too. */

import type { Ref } from '../core/engine/task.ts';
import type { Flow } from '../core/jobs/flow.ts';
import type { Volume } from '../core/jobs/forecast.ts';
import { times, totalVolume } from '../core/jobs/forecast.ts';
import { largest, sum } from '../core/math/numbers.ts';
import type { Range } from '../core/math/range.ts';
import { divide } from '../core/math/range.ts';

/** What it takes to fetch and decode the shares. */
export interface Reading {
  /** Of all the tasks, as if no worker had anything cached. */
  readonly volume: Volume;
  readonly seconds: number;
  /** The memory that each task reads in. */
  readonly bytes: number;
}

export interface Dataset<Share> {
  readonly tasks: number;
  /** What a stage's cost is reckoned by, such as rows or trees: in all the shares, and in the largest. */
  readonly units: number;
  readonly largest: number;
  /** The stored partitions or listed items among all the shares, where they are such. */
  readonly items?: number;
  readonly reading: Reading;
  /** The part of its reading that workers' caches are expected to spare. */
  readonly cachedPart?: number;
  /** Plain data for each task. Only a run may ask for it. */
  shares(): readonly Share[];
}

/** Data that can be cut for any number of tasks between two bounds. `into` must take constant time. */
export interface Divisible<Share> {
  readonly minTasks?: number;
  readonly maxTasks: number;
  into(tasks: number): Dataset<Share>;
}

export const NO_READING: Reading = { volume: { count: 0, bytes: 0 }, seconds: 0, bytes: 0 };

/** Empty in a plan. */
export function sharesOf<Share>({ plan }: Flow, dataset: Dataset<Share>): readonly Share[] {
  return plan ? [] : dataset.shares();
}

export function mapShares<From, To>(dataset: Dataset<From>, change: (share: From, task: number) => To): Dataset<To> {
  return { ...dataset, shares: () => dataset.shares().map(change) };
}

/** The whole numbers below `count`, such as those of trees. Each task reads the same `reading`, if any. */
export function numbered(count: number, reading = NO_READING): Divisible<Range> {
  return {
    maxTasks: count,
    into: (tasks) => ({
      tasks,
      units: count,
      largest: Math.ceil(count / tasks),
      reading: { ...reading, volume: times(tasks, reading.volume), seconds: tasks * reading.seconds },
      shares: () => divide({ start: 0, end: count }, tasks),
    }),
  };
}

export interface ListSize {
  /** The items, of which a plan has none at hand, and their units. */
  readonly count: number;
  readonly units: number;
  /** The most items in a share, which keeps a task's input small. */
  readonly maxItems?: number;
  readingFor?(tasks: number): Reading;
}

/** A list of about equal items, in shares of adjacent ones. */
export function itemList<Item>(items: readonly Item[], size: ListSize): Divisible<readonly Item[]> {
  const { count, units, maxItems = count } = size;
  return {
    minTasks: Math.ceil(count / maxItems),
    maxTasks: count,
    into: (tasks) => ({
      tasks,
      units,
      items: count,
      largest: (units * Math.ceil(count / tasks)) / count,
      reading: size.readingFor?.(tasks) ?? NO_READING,
      shares: () => divide({ start: 0, end: items.length }, tasks).map(({ start, end }) => items.slice(start, end)),
    }),
  };
}

/** The tasks of several datasets, in one wave. */
export function union<Share>(datasets: readonly Dataset<Share>[]): Dataset<Share> {
  const readings = datasets.map(({ reading }) => reading);
  return {
    tasks: sum(datasets.map(({ tasks }) => tasks)),
    units: sum(datasets.map(({ units }) => units)),
    largest: largest(datasets.map((dataset) => dataset.largest)),
    items: sum(datasets.map(({ items, tasks }) => items ?? tasks)),
    reading: {
      volume: totalVolume(readings.map(({ volume }) => volume)),
      seconds: sum(readings.map(({ seconds }) => seconds)),
      bytes: largest(readings.map(({ bytes }) => bytes)),
    },
    shares: () => datasets.flatMap((dataset) => dataset.shares()),
  };
}

export interface Pair<Left, Right> {
  readonly left: Left;
  readonly right: Right;
}

/**
 * A task for each pair of shares. Its units are the right side's. That side varies fastest, so that a worker's next
 * task finds what it built from the left share.
 */
export function cross<Left, Right>(left: Dataset<Left>, right: Dataset<Right>): Dataset<Pair<Left, Right>> {
  return {
    tasks: left.tasks * right.tasks,
    units: left.tasks * right.units,
    largest: right.largest,
    items: left.tasks * (right.items ?? right.tasks),
    reading: {
      volume: totalVolume([times(right.tasks, left.reading.volume), times(left.tasks, right.reading.volume)]),
      seconds: right.tasks * left.reading.seconds + left.tasks * right.reading.seconds,
      bytes: Math.max(left.reading.bytes, right.reading.bytes),
    },
    shares() {
      const rights = right.shares();
      return left.shares().flatMap((own) => rights.map((other) => ({ left: own, right: other })));
    },
  };
}

/** The two halves of a share, or undefined where it cannot be divided. */
export type Halved<Share> = readonly Share[] | undefined;

export function halveRange<Share extends Range>(share: Share): Halved<Share> {
  return share.end - share.start < 2 ? undefined : divide(share, 2).map((half) => ({ ...share, ...half }));
}

export function halveList<Item>(items: readonly Item[]): Halved<readonly Item[]> {
  return halveRange({ start: 0, end: items.length })?.map(({ start, end }) => items.slice(start, end));
}

export function volumeOf(refs: readonly Ref<unknown>[]): Volume {
  return { count: refs.length, bytes: sum(refs.map(({ start, end }) => end - start)) };
}

/** Datasets that are cut alike, such as the folds of one table. Each task has its share of every one. */
export function zip<Share>(all: readonly Divisible<Share>[]): Divisible<readonly Share[]> {
  return {
    maxTasks: all[0].maxTasks,
    into(tasks) {
      const datasets = all.map((each) => each.into(tasks));
      function shares(): Share[][] {
        const lists = datasets.map((dataset) => dataset.shares());
        return lists[0].map((_, task) => lists.map((list) => list[task]));
      }
      return { ...union(datasets), tasks, items: tasks, largest: sum(datasets.map((each) => each.largest)), shares };
    },
  };
}
