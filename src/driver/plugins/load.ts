import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { BUILT_IN, type Registry, withPlugins } from '../../algorithms/registry.ts';
import type { AnyTask } from '../../core/engine/task.ts';
import { inputError, OptionError, reasonOf } from '../../core/errors.ts';
import { readOptions } from '../../formats/options.ts';
import type { Bundle } from '../../handlers/plugin.ts';
import type { Applicable, Estimator } from '../../ml/estimator.ts';
import { fittingParams, probabilityParams, scoringParams } from '../../ml/pipeline/command.ts';
import { stagesFor } from '../../ml/stages.ts';
import { executionOptions } from '../settings/options.ts';

export interface Plugin extends Bundle {
  /** Absolute. */
  readonly path: string;
  readonly steps: readonly Applicable[];
}

export interface PluginOption {
  /** TypeScript or JavaScript files that define algorithms. Their code is run. */
  readonly plugin?: string | readonly string[] | undefined;
}

export interface Loaded {
  readonly plugins: readonly Plugin[];
  readonly registry: Registry;
}

const COMMANDS =
  'aggregate clean convert deploy doctor help inspect pipeline plan predict remove resume run runs study ui'.split(' ');
/** Newer than the first release, so a plugin may have its own, which then takes their place. */
const NEWER_OPTIONS = ['partition'];
/** What an algorithm's command, or `mayfly plan`, takes beside the algorithm's own parameters. */
const COMMON_OPTIONS = [
  ...[readOptions.shape, executionOptions.shape, fittingParams, scoringParams, probabilityParams].flatMap(Object.keys),
  ...'test plugin json dryRun help version h V signal onEvent rows columns testRows bytes architecture'.split(' '),
].filter((name) => !NEWER_OPTIONS.includes(name));

function checkNames(name: string, { steps }: Plugin, earlier: readonly Plugin[]): void {
  const taken = [...COMMANDS, ...earlier.flatMap((plugin) => plugin.steps.map((step) => step.name))];
  for (const step of steps) {
    if (taken.includes(step.name))
      throw inputError(`The plugin ${name} defines ${step.name}, and that name is taken; choose another.`);
    const param = Object.keys(step.params.shape).find(
      (each) => COMMON_OPTIONS.includes(each) || !/^(?!no[A-Z])[a-zA-Z]\w*$/.test(each),
    );
    if (param !== undefined)
      throw inputError(
        `The parameter ${param} of ${step.name} in the plugin ${name} is an option of every algorithm, or makes no flag; rename it.`,
      );
  }
}

/** Ends the name of a plugin that an exported study carries. It is already bundled, so the server needs no bundler. */
export const PACKED_PLUGIN = '.mayfly-plugin.json';

async function bundleAt(name: string, path: string): Promise<Bundle> {
  if (!path.endsWith(PACKED_PLUGIN)) return (await import('./bundle.ts')).bundle(name, path);
  try {
    const { digest, code } = JSON.parse(readFileSync(path, 'utf8')) as Bundle;
    return { digest, code };
  } catch (error) {
    throw inputError(`Cannot read the plugin ${name} (${reasonOf(error)}); unpack its study again.`);
  }
}

export async function loadPlugins(given: PluginOption['plugin'] = []): Promise<Loaded> {
  const names = [given].flat();
  if (names.some((name) => typeof name !== 'string'))
    throw new OptionError(['plugin'], '--plugin must be the path of a file, or a list of such.');
  const plugins: Plugin[] = [];
  for (const name of names) {
    const path = resolve(name);
    if (plugins.some((plugin) => plugin.path === path)) continue;
    // Only now, since most runs have no plugin and every module delays the start.
    const [bundled, { stepsIn }] = await Promise.all([bundleAt(name, path), import('../../handlers/plugin.ts')]);
    const plugin = { ...bundled, path, steps: stepsIn(bundled.code, name) };
    checkNames(name, plugin, plugins);
    plugins.push(plugin);
  }
  return { plugins, registry: plugins.length > 0 ? withPlugins(plugins.flatMap(({ steps }) => steps)) : BUILT_IN };
}

/** Of the plugin that a task is from, if it is from one. */
export function digestOf(task: AnyTask, plugins: readonly Plugin[]): string | undefined {
  return plugins.find(({ steps }) => steps.some((step) => stagesFor(step).includes(task)))?.digest;
}

/** The estimators that a run with these plugins may name. */
export function stepsWith(plugins: readonly Plugin[] = []): Estimator[] {
  return [...plugins.flatMap(({ steps }) => steps), ...BUILT_IN.steps];
}
