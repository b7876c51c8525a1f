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
import { dirname, join, resolve } from 'node:path';
import type { Objects, Spare } from '../../core/engine/task.ts';
import { inputError, MayflyError, reasonOf, runError } from '../../core/errors.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { bytesOfPiece } from '../../handlers/deliver.ts';
import { diskStore, isDiskFull } from '../../storage/disk.ts';
import { outputsListedIn, RESULT_FILE, resultText } from '../result.ts';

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

/** With `spares`, each piece is overwritten by the next but one. */
export async function* bytesOf(
  { pieces }: Pick<OutputFile, 'pieces'>,
  objects: Objects,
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

function earlierOutputs(out: string): string[] {
  const isFile = (name: string): boolean => statSync(join(out, name), { throwIfNoEntry: false })?.isFile() === true;
  return isFile(RESULT_FILE) ? outputsListedIn(readFileSync(join(out, RESULT_FILE), 'utf8')).filter(isFile) : [];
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
  for (const name of earlierOutputs(out)) refuseToReplace(join(out, name), inputs);
}

/** Synchronous, so that no signal handler runs between two renames. A failure undoes those made. */
function swapIn(out: string, staging: string, names: readonly string[], inputs: readonly string[]): void {
  const replaced = [...new Set([...names, ...earlierOutputs(out)])].filter((name) => existsSync(join(out, name)));
  for (const name of replaced) refuseToReplace(join(out, name), inputs);
  // Apart from the staging folder, which is removed whatever happens: if undoing fails too, these survive.
  const aside = mkdtempSync(join(out, 'earlier-'));
  const moves = [
    ...replaced.map((name) => [join(out, name), join(aside, name)]),
    ...names.map((name) => [join(staging, name), join(out, name)]),
  ];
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

export interface Publication<Result> {
  readonly out: string;
  readonly files: readonly OutputFile[];
  /** The page shows the result, and so is made after the other files. */
  readonly report: { readonly name: string; page(result: Result): Uint8Array };
  /** The run's input files, which an output must never replace. */
  readonly inputs: readonly string[];
  readonly signal: AbortSignal | undefined;
  /** The run's own. A resumed run finds under it what a killed one left half-written. */
  readonly uniqueName: string;
}

/** `finish` is called once the files are written, so that the result's total time includes them. */
export async function publish<Result>(
  { out, files, report, inputs, signal, uniqueName }: Publication<Result>,
  objects: Objects,
  finish: () => Promise<Result>,
): Promise<Result> {
  let staging: string | undefined;
  try {
    mkdirSync(out, { recursive: true });
    staging = join(out, `.${uniqueName}`);
    const folder = diskStore(staging);
    for (const file of files) await folder.write(file.name, bytesOf(file, objects, signal, [{}, {}]));
    const result = await finish();
    await folder.write(report.name, [report.page(result)]);
    await folder.write(RESULT_FILE, [Buffer.from(resultText(result))]);
    signal?.throwIfAborted();
    swapIn(out, staging, [...files.map(({ name }) => name), report.name, RESULT_FILE], inputs);
    return result;
  } catch (error) {
    if (error instanceof MayflyError) throw error;
    const why = isDiskFull(error) ? '(the disk is full); free some space, or' : `(${reasonOf(error)});`;
    throw runError(`Cannot write the outputs to ${out} ${why} choose another --out.`, error);
  } finally {
    if (staging) rmSync(staging, { recursive: true, force: true });
  }
}
