/** This Mayfly as a few files that need only Node. A server then runs the very version that a stage was deployed with. */
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import { type BuildOptions, build } from 'esbuild';
import { builtFile } from '../../core/runtime/built-file.ts';
import { REQUIRE_BANNER } from '../../deployment/zip-settings.ts';
import { noticesFor } from './notices.ts';

const ENTRIES = ['cli.js', 'cell.js', 'thread.js'];
const CARRIED = /\.wasm$|^build\.json$|^page\.html$/;

/** By their paths below its folder. */
export async function runtimeFiles(): Promise<Map<string, Uint8Array>> {
  const dist = dirname(builtFile('cli.js'));
  const common = {
    ...{ bundle: true, platform: 'node', target: 'node20', minify: true, keepNames: true, logLevel: 'silent' },
    ...{ absWorkingDir: dist, outdir: 'portable', write: false, metafile: true },
  } as const satisfies BuildOptions;
  const builds = await Promise.all([
    build({
      ...common,
      entryPoints: ENTRIES,
      format: 'esm',
      splitting: true,
      external: ['esbuild'],
      banner: { js: REQUIRE_BANNER },
    }),
    // The progress bar is required by name, where no bundler sees it.
    build({
      ...common,
      entryPoints: { 'node_modules/cli-progress/index': createRequire(builtFile('cli.js')).resolve('cli-progress') },
    }),
  ]);
  const inputs = builds.flatMap(({ metafile }) =>
    Object.keys(metafile.inputs).map((path) => resolve(dist, path).replaceAll('\\', '/')),
  );
  const zod = createRequire(builtFile('cli.js')).resolve('zod').replaceAll('\\', '/');
  return new Map<string, Uint8Array>([
    ...builds
      .flatMap(({ outputFiles }) => outputFiles)
      .map(
        ({ path, contents }) => [relative(join(dist, common.outdir), path).replaceAll('\\', '/'), contents] as const,
      ),
    ...readdirSync(dist)
      .filter((name) => CARRIED.test(name))
      .map((name) => [name, readFileSync(join(dist, name))] as const),
    ['package.json', Buffer.from(JSON.stringify({ type: 'module', imports: { '#dist/*': './*' } }))],
    ['LICENSE', readFileSync(join(dist, '../LICENSE'))],
    ['NOTICES.txt', Buffer.from(noticesFor([...inputs, zod]))],
  ]);
}
