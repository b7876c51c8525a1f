import { MayflyError, OptionError, type OptionPath } from '../../core/errors.ts';
import { camelCased } from '../../core/text/wording.ts';
import type { Choice } from './axes.ts';
import type { DataSet, Method } from './spec.ts';
import type { StepKey } from './step-keys.ts';

export interface Origins {
  readonly set: DataSet;
  readonly method: Method;
  /** One from a pipeline file has an empty path. */
  readonly choices: readonly Choice[];
  readonly inSteps: readonly (Choice & StepKey)[];
}

export function blamed({ set, method, choices, inSteps }: Origins, error: unknown): unknown {
  if (!(error instanceof MayflyError) || error.kind !== 'input') return error;
  const named = choices.find(({ value }) => typeof value === 'string' && error.message.startsWith(`${value} `));
  const [option = named?.name ?? '', ...rest]: OptionPath = error instanceof OptionError ? error.path : [];
  const varied = inSteps.find(({ position, param }) => position === rest[0] && param === camelCased(String(rest[2])));
  if (option === 'steps' && varied) return new OptionError(varied.path, error.message);
  const choice = choices.find(({ name }) => name === option);
  if (choice?.path.length === 0) return method.base?.locate(error, []);
  const hint =
    option === 'steps' && /, not \[/.test(error.message)
      ? ` To try several, write ${rest[1]}.${rest[2]} beside steps.`
      : '';
  const fallback = error.message.startsWith(`${set.location} `) ? set.path : method.path;
  return new OptionError(choice ? [...choice.path, ...rest] : fallback, error.message + hint);
}
