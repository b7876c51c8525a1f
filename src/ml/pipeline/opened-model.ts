import { inputError } from '../../core/errors.ts';
import type { SavedModel } from './model-file.ts';
import type { FeatureStep, Link, ModelStep, OpeningStep, SavedStep, Step } from './step.ts';

export interface OpenedModel extends Omit<SavedModel, 'rows'> {
  /** For messages. */
  readonly name: string;
  /** Its file, if it has one. */
  readonly path?: string | undefined;
  /** The rows that it carries, or the path of their file. */
  readonly rows?: Uint8Array | string | undefined;
}

export interface SavedLink extends Link {
  readonly step: FeatureStep | ModelStep;
  readonly saved: SavedStep;
}

/** The steps that act on new rows. */
export function linksOf({ name, steps: saved }: OpenedModel, steps: readonly Step[]): SavedLink[] {
  return saved
    .filter(({ size }) => size !== undefined)
    .map((own) => {
      const step = steps.find((each) => each.name === own.name && each.plugin === own.plugin);
      if (step && step.kind === (own.outputs ? 'features' : 'model')) return { step, params: own.params, saved: own };
      throw inputError(
        own.plugin
          ? `${name} was fitted with ${own.name}, which comes from a plugin; pass its file as --plugin.`
          : `${name} was fitted with ${own.name}, which this Mayfly does not have; update Mayfly.`,
      );
    });
}

/** The step that made its table from logs or from text, if it has that one. */
export function openingOf({ steps: [first] }: OpenedModel, step: OpeningStep): SavedStep | undefined {
  return first.name === step.name && !first.plugin ? first : undefined;
}
