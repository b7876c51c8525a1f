/** Bundles a plugin. One bundle serves the driver, its threads and the deployed functions. */
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import { type BuildFailure, type Plugin as BuildPlugin, build } from 'esbuild';
import { inputError, reasonOf } from '../../core/errors.ts';
import { type Bundle, MAP_MARK, PACKAGE_NAME } from '../../handlers/plugin.ts';
import * as kit from '../../ml/plugins/kit.ts';

function buildFault(error: unknown, path: string): string {
  const [first] = (error as Partial<BuildFailure>).errors ?? [];
  const where =
    first?.location && `line ${first.location.line} of ${relative('.', resolve(dirname(path), first.location.file))}: `;
  return first ? `${where ?? ''}${first.text}` : reasonOf(error);
}

/** Stands between a plugin and Mayfly, so that importing anything but the kit fails in the build. */
const onlyTheKit: BuildPlugin = {
  name: 'kit',
  setup(hooks) {
    hooks.onResolve({ filter: new RegExp(`^${PACKAGE_NAME}$`) }, ({ path, namespace }) =>
      namespace === 'mayfly' ? { path, external: true } : { path: 'kit', namespace: 'mayfly' },
    );
    hooks.onLoad({ filter: /./, namespace: 'mayfly' }, () => ({
      contents: `export { ${Object.keys(kit)} } from '${PACKAGE_NAME}';`,
    }));
  },
};

/** Minified, which leaves out every path, so that the digest is the same wherever its project lies. */
export async function bundle(name: string, path: string): Promise<Bundle> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile())
    throw inputError(`The plugin ${name} does not exist, or is no file; check the path.`);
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
  const { sources, ...rest } = JSON.parse(map) as { sources: string[] };
  // The bundle goes to other machines, which need not learn where this one keeps its packages.
  const placeless = sources.map((source) => source.replace(/^.*(?=node_modules\/)/, ''));
  return {
    digest: createHash('sha256').update(code).digest('hex').slice(0, 16),
    code: `${code}\n${MAP_MARK}${JSON.stringify({ ...rest, sources: placeless })}`,
  };
}
