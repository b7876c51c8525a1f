import { divide } from '../../core/math/range.ts';

/**
 * Each worker takes a range of adjacent tasks, which tend to use the objects that it has cached. A worker that finishes steals
 * the second half of the longest remaining range.
 */
export function taskDealer(tasks: number, workers: number): (worker: number) => number | undefined {
  const runs = divide({ start: 0, end: tasks }, workers).map((run) => ({ ...run }));
  return (worker) => {
    const own = runs[worker];
    if (own.start === own.end) {
      const longest = runs.reduce((a, b) => (b.end - b.start > a.end - a.start ? b : a));
      const middle = Math.floor((longest.start + longest.end) / 2);
      Object.assign(own, { start: middle, end: longest.end });
      longest.end = middle;
    }
    return own.start < own.end ? own.start++ : undefined;
  };
}
