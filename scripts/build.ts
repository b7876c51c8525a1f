/** Builds dist/: the kernels, the library, the command, the worker thread, the page, type declarations and the Lambda zip. */

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import asc from 'assemblyscript/asc';
import { type BuildOptions, build } from 'esbuild';
import { zipSync } from 'fflate';
import { REQUIRE_BANNER, ZIP_SETTINGS } from '../src/deployment/zip-settings.ts';
import { noticesFor } from '../src/study/export/notices.ts';
import { buildPage } from './build-page.ts';

/** A name that ends in `-relaxed` is a second build of its kernel, with relaxed SIMD. */
const KERNELS = ['algebra', 'bag', 'buckets', 'clusters', 'condense', 'digits', 'fields', 'knn', 'knn-relaxed', 'rows'];
const BUNDLE: BuildOptions = { bundle: true, platform: 'node', format: 'esm', target: 'node20', logLevel: 'warning' };

async function buildKernel(name: string): Promise<void> {
  // The kernels allocate no objects and check no assertions, so they need no runtime and no imports.
  const flags = '--enable simd -O3 --runtime stub --noAssert --use abort='.split(' ');
  const [source, relaxed] = name.split('-');
  if (relaxed) flags.push('--enable', 'relaxed-simd');
  const { error, stderr } = await asc.main([
    `src/kernels/assembly/${source}/index.ts`,
    '-o',
    `dist/${name}.wasm`,
    ...flags,
  ]);
  if (error) throw new Error(stderr.toString());
}

/** zod is bundled because loading its hundred files would double the start-up of every thread. */
async function buildPackage(): Promise<void> {
  const { metafile } = await build({
    ...BUNDLE,
    entryPoints: {
      index: 'src/index.ts',
      cli: 'src/cli/start.ts',
      thread: 'src/handlers/thread-start.ts',
      cell: 'src/study/execution/cell-process.ts',
    },
    outdir: 'dist',
    splitting: true,
    metafile: true,
    external: [
      '@aws-sdk/*',
      '@orama/stopwords',
      'commander',
      'cli-progress',
      'esbuild',
      'fflate',
      'hyparquet*',
      'ml-matrix',
      'picomatch',
      'yaml',
      'yazl',
    ],
  });
  writeFileSync('dist/NOTICES.txt', noticesFor(Object.keys(metafile.inputs)));
  chmodSync('dist/cli.js', 0o755);
}

/** From the source, so that two builds of one release agree wherever they were made. */
function writeCodeVersion(): void {
  const digest = createHash('sha256');
  const paths = globSync('src/**/*.ts').map((path) => path.replaceAll('\\', '/'));
  for (const path of paths.sort()) digest.update(`${path}\0${readFileSync(path, 'utf8').replaceAll('\r\n', '\n')}\0`);
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  writeFileSync('dist/build.json', `${JSON.stringify({ code: `${version}+${digest.digest('hex').slice(0, 12)}` })}\n`);
}

/** The zip carries its own S3 client, so that it behaves the same on Lambda and in the emulator. */
async function buildLambdaZip(): Promise<void> {
  const { outputFiles, metafile } = await build({
    ...BUNDLE,
    entryPoints: { handler: 'src/handlers/lambda.ts' },
    outdir: 'dist',
    write: false,
    metafile: true,
    minify: true,
    keepNames: true,
    banner: { js: REQUIRE_BANNER },
  });
  const files = {
    ...Object.fromEntries(outputFiles.map((file) => [basename(file.path), file.contents])),
    ...Object.fromEntries(KERNELS.map((name) => [`${name}.wasm`, readFileSync(`dist/${name}.wasm`)])),
    'build.json': readFileSync('dist/build.json'),
    'NOTICES.txt': Buffer.from(noticesFor(Object.keys(metafile.inputs))),
    'package.json': Buffer.from(JSON.stringify({ type: 'module', imports: { '#dist/*': './*' } })),
  };
  writeFileSync('dist/lambda.zip', zipSync(files, ZIP_SETTINGS));
}

rmSync('dist', { recursive: true, force: true });
mkdirSync('dist');
await Promise.all([...KERNELS.map(buildKernel), buildPackage(), buildPage()]);
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], { stdio: 'inherit' });
writeCodeVersion();
await buildLambdaZip();
