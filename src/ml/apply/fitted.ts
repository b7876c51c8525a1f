/** A fit as the run holds it. It is small, so that every fold's can be kept. */

import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Cost } from '../../dataflow/stage.ts';
import { broadcast } from '../../dataflow/stage.ts';
import type { Clusterer, FitSize, Link, ModelCost, Predictor, SavedStep, Transformer } from '../estimator.ts';
import type { Rows } from '../rows/datasets.ts';

export interface Fitted {
  /** Of an instance-based estimator or a selector. The models of others are `stored`. */
  readonly model?: unknown;
  readonly stored: Ref<unknown>;
  readonly size: FitSize;
  /** Of a feature step: the names of its columns, which a plan lacks, and their number. */
  readonly outputs: readonly string[];
  readonly outputCount: number;
  /** `guessed` if the estimator does not say. */
  readonly cost: ModelCost & { readonly guessed: boolean };
}

/** A fit, and some rows for it. */
export interface Case {
  readonly fitted: Fitted;
  readonly rows: Rows;
}

/** Stores a model for the tasks that will apply it. In a plan there is none, and its size is an estimate. */
export async function storeModel(
  flow: Flow,
  { step, params }: Link<Predictor | Clusterer | Transformer>,
  { model, outputs = [], size }: Pick<SavedStep, 'model' | 'outputs'> & { readonly size: FitSize },
  outputCount = outputs.length,
): Promise<Fitted> {
  const { secondsPerRow, bytes } = step.cost?.(size, params) ?? {
    secondsPerRow: 1e-8 * size.width,
    bytes: 8 * size.width,
  };
  const stored = await broadcast(flow, model, bytes);
  return {
    stored,
    size,
    outputs,
    outputCount,
    cost: { secondsPerRow, bytes: stored.end - stored.start, guessed: !step.cost },
  };
}

/** For a model that stays in the driver. */
export function heldModel(model: unknown, size: FitSize): Fitted {
  const stored = { key: '', start: 0, end: 0, crc32: 0 };
  return { model, stored, size, outputs: [], outputCount: 0, cost: { secondsPerRow: 0, bytes: 0, guessed: false } };
}

/**
 * What applying a model to some rows takes. The model is held as it was stored, and again in the form that it is
 * applied in. One that seems too large is tried all the same, since a refusal would throw the fit away.
 */
export function applyingCost(rows: number, { secondsPerRow, bytes, guessed }: Fitted['cost']): Cost {
  return { seconds: rows * secondsPerRow, estimatedBytes: 3 * bytes, guessed };
}

/** Makes a function that builds something once for each estimator, such as a stage that is named for it. */
export function oncePerStep<Step extends object, Built>(build: (step: Step) => Built): (step: Step) => Built {
  const known = new WeakMap<Step, Built>();
  return (step) => known.get(step) ?? (known.set(step, build(step)).get(step) as Built);
}
