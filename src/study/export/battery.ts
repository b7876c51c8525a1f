/** Packs a study with its data, this Mayfly and a script, to be run on another machine. */

import {
  createWriteStream,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type BuildOptions, build } from 'esbuild';
import { ZipFile } from 'yazl';
import type { Listing } from '../../core/engine/task.ts';
import { inputError, MayflyError, reasonOf, runError } from '../../core/errors.ts';
import { builtFile } from '../../core/runtime/built-file.ts';
import { REQUIRE_BANNER } from '../../deployment/zip-settings.ts';
import { checkWritable } from '../../driver/outputs/folder.ts';
import { PACKED_PLUGIN } from '../../driver/plugins/load.ts';
import { randomName } from '../../driver/runs/state.ts';
import { splitGlob } from '../../storage/find.ts';
import { isS3 } from '../../storage/open.ts';
import type { Opened } from '../definition/open.ts';
import { inputsOf, type Move } from '../definition/paths.ts';
import { STUDY_TEXT_FILE, studyFiles } from '../definition/text.ts';
import { planCells } from '../plan.ts';
import { titleOf } from '../results/labels.ts';
import { noticesFor } from './notices.ts';

const ENTRIES = ['cli.js', 'cell.js', 'thread.js'];
const CARRIED = /\.wasm$|^build\.json$|^page\.html$/;

/** This Mayfly as a few files that need only Node, by path. A server then runs the version that a stage was deployed with. */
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

export interface Battery {
  readonly path: string;
  readonly bytes: number;
  readonly cells: number;
  readonly dataFiles: number;
  readonly notes: readonly string[];
}

const [RUNTIME_FOLDER, PRICES_FILE, RESULTS_FOLDER] = ['mayfly', 'prices.json', 'results'];
const COMPRESSED = /\.(gz|parquet|zip)$/i;

/** No name of the user's appears in it, so none has to be quoted. */
const SCRIPT = `#!/bin/sh
# Runs the study, or resumes it, and writes to ${RESULTS_FOLDER}/. Flags are those of mayfly study, such as --dry-run.
set -eu
CDPATH= cd -- "$(dirname -- "$0")"
if ! node -e 'const [a, b] = process.versions.node.split("."); process.exit(1000 * a + +b < 20020 ? 1 : 0)' 2>/dev/null; then
  echo 'This study needs Node 20.20 or later on the PATH; install it, and run this again.' >&2
  exit 2
fi
for flag; do
  case $flag in --export | --export=*) echo 'A battery cannot be exported again; copy its zip.' >&2 && exit 2 ;; esac
done
exec node ${RUNTIME_FOLDER}/cli.js study ${STUDY_TEXT_FILE} "$@"
`;

/** In a zip, a backslash separates folders, and unzip drops control characters. */
const zippable = (path: string): string => path.replace(/[\\\p{Cc}]/gu, '_');

/** An input keeps its own name and its folder's, since formats and dates are detected from them. */
function placeInZip(
  name: string,
  { kind, files }: Listing,
  folder: string,
): { name: string; entries: [string, string][] } {
  const [base, pattern] = kind === 'glob' ? splitGlob(name) : [kind === 'file' ? dirname(name) : name, ''];
  const baseName = basename(resolve(base)).replace(kind === 'glob' ? /[*?[{]/g : /^$/, '_');
  const root = kind === 'file' ? folder : `${folder}/${zippable(baseName)}`;
  const entries = files.map(({ location, path }): [string, string] => [location, `${root}/${zippable(path)}`]);
  const sources = new Map(entries.map(([location, place]) => [place, location]));
  const lost = entries.find(([location, place]) => sources.get(place) !== location);
  if (lost)
    throw inputError(`${JSON.stringify(lost[0])} would have the same name in a zip as another file; rename it.`);
  return { name: kind === 'file' ? entries[0][1] : pattern ? `${root}/${pattern}` : root, entries };
}

function checkDestination(path: string, force: boolean, { listings, file }: Opened): void {
  if (typeof path !== 'string' || isS3(path) || !/\.zip$/i.test(path))
    throw inputError('--export needs a file on this machine whose name ends in .zip.');
  checkWritable(dirname(path), 'destination');
  if (!existsSync(path)) return;
  const inputs = [file, ...[...listings.values()].flatMap(({ files }) => files.map(({ location }) => location))];
  if (statSync(path).isDirectory() || inputs.some((input) => input && resolve(input) === resolve(path)))
    throw inputError(`${path} is a folder, or an input of the study; choose another name.`);
  if (!force) throw inputError(`${path} exists; pass --force to replace it, or choose another name.`);
}

async function writeZip(zip: ZipFile, path: string, signal: AbortSignal | undefined): Promise<void> {
  const partial = `${path}.${randomName(6)}.partial`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    const file = createWriteStream(partial);
    zip.on('error', (error) => file.destroy(error));
    zip.end();
    await pipeline(zip.outputStream, file, { signal });
    renameSync(partial, path);
  } catch (error) {
    rmSync(partial, { force: true });
    if (signal?.aborted) throw new MayflyError('interrupted', 'The export was interrupted, and wrote nothing.');
    throw runError(
      `Cannot write ${path} (${reasonOf(error)}); check the disk, and that the data is not being changed.`,
      error,
    );
  }
}

/** Checks the cells against their data as if on threads, since this machine may not reach the stage or S3. */
async function warningsOnCells(opened: Opened, signal: AbortSignal | undefined): Promise<string[]> {
  const cells = opened.cells
    .filter((cell) => !inputsOf(cell).some(isS3))
    .map(({ options: { executor, stage, region, store, ...options }, ...cell }) => ({ ...cell, options }));
  const { outlines } = cells.length > 0 ? await planCells({ ...opened, cells }, signal) : { outlines: [] };
  return outlines.filter(({ error }) => error).map((cell) => `Warning: ${titleOf(cell)} cannot run. ${cell.error}`);
}

export async function packStudy(opened: Opened, path: string, force = false, signal?: AbortSignal): Promise<Battery> {
  checkDestination(path, force, opened);
  const warnings = await warningsOnCells(opened, signal);
  const local = [...opened.listings].filter(([name]) => !isS3(name));
  const places = new Map(local.map(([name, listing], i) => [name, placeInZip(name, listing, `data/${i + 1}`)]));
  const plugins = new Map(opened.loaded.plugins.map((plugin, i) => [plugin.path, `plugins/${i + 1}${PACKED_PLUGIN}`]));
  const move: Move = (name, kind) => (kind === 'plugin' ? plugins.get(resolve(name)) : places.get(name)?.name) ?? name;
  // The list prices are written out too, so that a MAYFLY_PRICES here or there makes no difference.
  const study = { ...opened.study, out: RESULTS_FOLDER, prices: PRICES_FILE };
  const isLocalStore = (name: string, value: unknown): boolean =>
    name === 'store' && ![value].flat().every((each) => isS3(String(each)));
  const [texts, runtime] = [await studyFiles({ ...opened, study }, move, isLocalStore), await runtimeFiles()];

  const zip = new ZipFile();
  zip.addBuffer(Buffer.from(SCRIPT), 'run.sh', { mode: 0o100755 });
  texts.set(PRICES_FILE, `${JSON.stringify(opened.prices, undefined, 2)}\n`);
  for (const { path: baseName, digest, code } of opened.loaded.plugins)
    texts.set(move(baseName, 'plugin'), JSON.stringify({ digest, code }));
  for (const [name, text] of texts) zip.addBuffer(Buffer.from(text), name);
  for (const [name, bytes] of runtime) zip.addBuffer(Buffer.from(bytes), `${RUNTIME_FOLDER}/${name}`);
  const entries = [...places.values()].flatMap((place) => place.entries);
  for (const [location, name] of entries)
    zip.addFile(location, name, { compress: !COMPRESSED.test(name), mode: 0o100644 });
  await writeZip(zip, path, signal);

  const remote = [...opened.listings.keys()].filter(isS3);
  const notes = [...warnings, ...remote.map((name) => `${name} stays in S3, and the server needs leave to read it.`)];
  return { path, bytes: statSync(path).size, cells: opened.cells.length, dataFiles: entries.length, notes };
}
