import { inputError } from '../../core/errors.ts';
import type { Applicable, Estimator, Link, SavedStep, TableSource } from '../estimator.ts';
import { isModel } from '../estimator.ts';
import type { SavedModel } from './model-file.ts';

export interface OpenedModel extends Omit<SavedModel, 'rows'> {
  /** For messages. */
  readonly name: string;
  /** Its file, if it has one. */
  readonly path?: string | undefined;
  /** The rows that it carries, or the path of their file. */
  readonly rows?: Uint8Array | string | undefined;
}

export interface SavedLink extends Link {
  readonly step: Applicable;
  readonly saved: SavedStep;
}

/** The steps that act on new rows. */
export function linksOf({ name, steps: saved }: OpenedModel, steps: readonly Estimator[]): SavedLink[] {
  return saved
    .filter(({ size }) => size !== undefined)
    .map((own) => {
      const step = steps.find((each) => each.name === own.name && each.plugin === own.plugin);
      if (step && (step.kind === 'transformer' ? own.outputs : isModel(step) && !own.outputs))
        return { step: step as Applicable, params: own.params, saved: own };
      throw inputError(
        own.plugin
          ? `${name} was fitted with ${own.name}, which comes from a plugin; pass its file as --plugin.`
          : `${name} was fitted with ${own.name}, which this Mayfly does not have; update Mayfly.`,
      );
    });
}

/** The step that made its table from logs or from text, if it has one. */
export function savedSource(
  { steps: [saved] }: OpenedModel,
  steps: readonly Estimator[],
): { step: TableSource; saved: SavedStep } | undefined {
  const step = steps.find(
    (each): each is TableSource => each.kind === 'source' && each.name === saved.name && !saved.plugin,
  );
  return step && { step, saved };
}
