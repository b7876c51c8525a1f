/** Bundles users' plugins. One bundle serves the driver, its threads and the deployed functions. */

import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import type { BuildFailure, Plugin as BuildPlugin } from 'esbuild';
import * as kit from '../algorithms/kit.ts';
import type { FeatureStep, ModelStep } from '../algorithms/pipeline/step.ts';
import { fittingParams, probabilityParams, scoringParams } from '../algorithms/pipeline/step-job.ts';
import { BUILT_IN, type Registry, withPlugins } from '../algorithms/registry.ts';
import { inputError, OptionError, reasonOf } from '../core/errors.ts';
import type { AnyTask } from '../core/task.ts';
import { readOptions } from '../formats/options.ts';
import { type Bundle, MAP_MARK, PACKAGE_NAME, stepsIn } from '../handlers/plugin.ts';
import { executionOptions } from './options.ts';

export interface Plugin extends Bundle {
  /** Absolute. */
  readonly path: string;
  readonly steps: readonly (FeatureStep | ModelStep)[];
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
/** What an algorithm's command, or `mayfly plan`, takes beside the algorithm's own parameters. */
const COMMON_OPTIONS = [
  ...[readOptions.shape, executionOptions.shape, fittingParams, scoringParams, probabilityParams].flatMap(Object.keys),
  ...'test plugin json dryRun help version h V signal onEvent rows columns testRows bytes architecture'.split(' '),
];

function buildFault(error: unknown, path: string): string {
  const [first] = (error as Partial<BuildFailure>).errors ?? [];
  const where =
    first?.location && `line ${first.location.line} of ${relative('.', resolve(dirname(path), first.location.file))}: `;
  return first ? `${where ?? ''}${first.text}` : reasonOf(error);
}

/** Stands between a plugin and Mayfly, so that importing anything but the kit fails in the build. */
const onlyTheKit: BuildPlugin = {
  name: 'kit',
  setup(build) {
    build.onResolve({ filter: new RegExp(`^${PACKAGE_NAME}$`) }, ({ path, namespace }) =>
      namespace === 'mayfly' ? { path, external: true } : { path: 'kit', namespace: 'mayfly' },
    );
    build.onLoad({ filter: /./, namespace: 'mayfly' }, () => ({
      contents: `export { ${Object.keys(kit)} } from '${PACKAGE_NAME}';`,
    }));
  },
};

/** Minified, which leaves out every path, so that the digest is the same wherever its project lies. */
async function bundle(name: string, path: string): Promise<Bundle> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile())
    throw inputError(`The plugin ${name} does not exist, or is no file; check the path.`);
  const { build } = await import('esbuild');
  const { outputFiles = [] } = await build({
    ...{
      entryPoints: [path],
      absWorkingDir: dirname(path),
      outfile: 'plugin.bundle.cjs',
      write: false,
      logLevel: 'silent',
    },
    ...{ bundle: true, platform: 'node', format: 'cjs', target: 'node20', minify: true, keepNames: true },
    ...{ sourcemap: 'external', sourcesContent: false, plugins: [onlyTheKit] },
    // A plugin that lies in no project finds Mayfly's own zod.
    nodePaths: [resolve(createRequire(import.meta.url).resolve('zod/package.json'), '../..')],
  }).catch((error) =>
    Promise.reject(inputError(`The plugin ${name} cannot be built (${buildFault(error, path)}); correct it.`)),
  );
  const [code, map] = ['.cjs', '.map'].map(
    (ending) => outputFiles.find((file) => file.path.endsWith(ending))?.text ?? '',
  );
  return {
    digest: createHash('sha256').update(code).digest('hex').slice(0, 16),
    code: `${code}\n${MAP_MARK}${JSON.stringify(JSON.parse(map))}`,
  };
}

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

export async function loadPlugins(given: PluginOption['plugin'] = []): Promise<Loaded> {
  const names = [given].flat();
  if (names.some((name) => typeof name !== 'string'))
    throw new OptionError(['plugin'], '--plugin must be the path of a file, or a list of such.');
  const plugins: Plugin[] = [];
  for (const name of names) {
    const path = resolve(name);
    if (plugins.some((plugin) => plugin.path === path)) continue;
    const bundled = await bundle(name, path);
    const plugin = { ...bundled, path, steps: stepsIn(bundled.code, name) };
    checkNames(name, plugin, plugins);
    plugins.push(plugin);
  }
  return { plugins, registry: plugins.length > 0 ? withPlugins(plugins.flatMap(({ steps }) => steps)) : BUILT_IN };
}

/** Of the plugin that a task is from, if it is from one. */
export function digestOf(task: AnyTask, plugins: readonly Plugin[]): string | undefined {
  return plugins.find(({ steps }) => steps.some(({ tasks }) => tasks.includes(task)))?.digest;
}
