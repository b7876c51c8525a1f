/** Stores runs of sparse numeric columns as vectors, so that their zeros take no room. */
import type { Field, Schema } from '../../core/data/schema.ts';
import type { Selection } from '../input.ts';
import { freshName } from '../names.ts';

/** Fewer columns than this are not worth an index for each value. */
const MIN_RUN = 16;

/** Where a selected column goes: a stored field and, if that is gathered, an element of it. */
interface Target {
  readonly field: number;
  readonly element: number | undefined;
}

export interface Gathered {
  readonly schema: Schema;
  /** For each feature of the selection and then its label. */
  readonly targets: readonly Target[];
}

export function gather({ features, label }: Selection['schema']): Gathered {
  const joins = (at: number): boolean => {
    const field = features.at(at);
    return field?.sparse === true && field.kind === 'numeric' && !field.output && !field.bounds;
  };
  const taken = new Set([...features.map(({ name }) => name), label?.name ?? '']);
  const stored: Field[] = [];
  const targets: Target[] = [];
  for (let start = 0, end = 0; start < features.length; start = end) {
    while (joins(end)) end++;
    end = Math.max(end, start + 1);
    const run = features.slice(start, end);
    if (run.length >= MIN_RUN) {
      for (const element of run.keys()) targets.push({ field: stored.length, element });
      const names = run.map(({ name }) => name);
      stored.push({
        name: freshName('features', taken, (repeat) => `features${repeat + 1}`),
        kind: 'vector',
        size: run.length,
        names,
      });
    } else for (const { sparse, ...field } of run) targets.push({ field: stored.push(field) - 1, element: undefined });
  }
  if (label) targets.push({ field: stored.length, element: undefined });
  return { schema: { features: stored, label }, targets };
}
