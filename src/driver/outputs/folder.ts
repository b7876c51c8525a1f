/** Puts a run's files in the output folder: all of them or, leaving an earlier run's untouched, none. */
import {
  accessSync,
  constants,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Objects, Run, Spare } from '../../core/engine/task.ts';
import { inputError, MayflyError, reasonOf, runError } from '../../core/errors.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { bytesOfPiece } from '../../handlers/deliver.ts';
import { diskStore, isDiskFull } from '../../storage/disk.ts';
import type { Chunks } from '../../storage/store.ts';
import { RESULT_FILE, resultText } from '../result.ts';
import {
  type Fingerprints,
  MAX_MANIFEST_BYTES,
  type Publication,
  parseManifest,
  planReplacement,
  type Replacement,
  type Target,
  withFingerprints,
} from './replacement.ts';

export function defaultOut(runId: string): string {
  return join('mayfly-out', runId);
}

/** Finds out before the work, and without creating anything, whether the folder can be written. */
export function checkWritable(folder: string, what: '--out' | 'destination'): void {
  let nearest = resolve(folder);
  while (!existsSync(nearest)) nearest = dirname(nearest);
  if (!statSync(nearest).isDirectory())
    throw inputError(
      `${what === '--out' ? what : 'The destination'} needs a folder, but ${nearest} is a file; choose another path.`,
    );
  try {
    accessSync(nearest, constants.W_OK);
  } catch {
    throw inputError(`${nearest} cannot be written to; choose another ${what}.`);
  }
}

/** With `spares`, two buffers alternate, so a piece is valid only until the next is requested. */
export async function* bytesOf(
  { pieces }: Pick<OutputFile, 'pieces'>,
  objects: Pick<Objects, 'get'>,
  signal?: AbortSignal,
  spares?: readonly [Spare, Spare],
): AsyncGenerator<Uint8Array> {
  // The next piece is fetched while this one is written.
  let coming: Promise<Uint8Array> | undefined;
  try {
    for (const [i, piece] of pieces.entries()) {
      signal?.throwIfAborted();
      const bytes = await (coming ?? bytesOfPiece(piece, objects, spares?.[i % 2]));
      coming = i + 1 < pieces.length ? bytesOfPiece(pieces[i + 1], objects, spares?.[(i + 1) % 2]) : undefined;
      coming?.catch(() => undefined);
      yield bytes;
    }
  } finally {
    await coming?.catch(() => undefined);
  }
}

function refuseToReplace(path: string, inputs: readonly string[]): void {
  const target = lstatSync(path);
  if (target.isDirectory())
    throw inputError(`${path} is a folder where an output must go; move it, or choose another --out.`);
  const isInput = inputs
    .map((input) => statSync(input, { throwIfNoEntry: false }))
    .some((input) => input?.ino === target.ino && input.dev === target.dev);
  if (isInput) throw inputError(`${path} is an input of this run and would be replaced; choose another --out.`);
}

/** Finds out before the work whether an input is among the earlier run's files, which this one would take away. */
export function refuseEarlierOutput(out: string, inputs: readonly string[]): void {
  const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() === true;
  const path = join(out, RESULT_FILE);
  if (!isFile(path) || statSync(path).size > MAX_MANIFEST_BYTES) return;
  for (const name of parseManifest(readFileSync(path, 'utf8'))?.outputs ?? [])
    if (isFile(join(out, name))) refuseToReplace(join(out, name), inputs);
}

/** Passes the chunks on, and returns their size and CRC-32 once `consume` has taken them all. */
async function fingerprintChunks(
  chunks: Chunks,
  consume: (chunks: AsyncIterable<Uint8Array>) => Promise<unknown>,
): Promise<string> {
  let [bytes, checksum] = [0, 0];
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      bytes += chunk.length;
      if (chunk.length > 0) checksum = crc32(chunk, checksum);
      yield chunk;
    }
  }
  await consume(counted());
  return `${bytes}-${checksum.toString(16)}`;
}

/** Each chunk is read into the same memory, so a large file leaves no garbage. */
async function* fileChunks(path: string): AsyncGenerator<Uint8Array> {
  const [file, buffer] = [await open(path), new Uint8Array(2 ** 20)];
  try {
    for (let bytes = 1; bytes > 0; yield buffer.subarray(0, bytes)) bytes = (await file.read(buffer)).bytesRead;
  } finally {
    await file.close();
  }
}

const isPresent = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

function folderTarget(out: string, inputs: readonly string[]): Target {
  async function drain(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    for await (const _ of chunks);
  }
  return {
    store: diskStore(out),
    exists: async (name) => isPresent(join(out, name)),
    checkReplaceable: (name) => refuseToReplace(join(out, name), inputs),
    // A link, or a file that cannot be read, is not Mayfly's.
    fingerprint: async (name) =>
      lstatSync(join(out, name)).isFile()
        ? fingerprintChunks(fileChunks(join(out, name)), drain).catch(() => undefined)
        : undefined,
  };
}

/** Synchronous, so that no signal handler runs between two renames. A failure undoes those made. */
function swapIn(out: string, staging: string, names: readonly string[], { remove, rename }: Replacement): void {
  // Apart from the staging folder, which is removed whatever happens: if undoing fails too, these survive.
  const aside = mkdtempSync(join(out, 'earlier-'));
  const moves = [
    ...remove.map((name) => [join(out, name), join(aside, name)]),
    ...rename.map(([name, kept]) => [join(out, name), join(out, kept)]),
    ...names.map((name) => [join(staging, name), join(out, name)]),
  ].filter(([from]) => isPresent(from));
  for (const [done, [from, to]] of moves.entries()) {
    try {
      renameSync(from, to);
    } catch (error) {
      for (const [back, moved] of moves.slice(0, done).reverse()) renameSync(moved, back);
      rmSync(aside, { recursive: true });
      throw error;
    }
  }
  rmSync(aside, { recursive: true });
}

/** `finish` is called once the files are written, so that the result's total time includes them. */
export async function publish<Result>(
  publication: Publication<Result>,
  run: Pick<Run, 'get' | 'note'>,
  finish: () => Promise<Result>,
  manifest = RESULT_FILE,
): Promise<Result> {
  const { out, files, report, inputs, signal, uniqueName } = publication;
  let staging: string | undefined;
  try {
    mkdirSync(out, { recursive: true });
    staging = join(out, `.${uniqueName}`);
    const folder = diskStore(staging);
    const fingerprints: Fingerprints = {};
    const stage = async (name: string, chunks: Chunks): Promise<void> => {
      fingerprints[name] = await fingerprintChunks(chunks, (counted) => folder.write(name, counted));
    };
    for (const file of files) await stage(file.name, bytesOf(file, run, signal, [{}, {}]));
    const replacement = await planReplacement(publication, manifest, folderTarget(out, inputs), run.note);
    const finished = await finish();
    await stage(report.name, [report.page(finished)]);
    const result = withFingerprints(finished, manifest, fingerprints);
    await folder.write(manifest, [Buffer.from(resultText(result))]);
    signal?.throwIfAborted();
    swapIn(out, staging, [...Object.keys(fingerprints), manifest], replacement);
    return result;
  } catch (error) {
    if (error instanceof MayflyError) throw error;
    const why = isDiskFull(error) ? '(the disk is full); free some space, or' : `(${reasonOf(error)});`;
    throw runError(`Cannot write the outputs to ${out} ${why} choose another --out.`, error);
  } finally {
    if (staging) rmSync(staging, { recursive: true, force: true });
  }
}
