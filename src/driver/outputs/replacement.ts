/**
 * Decides what becomes of the files already in --out. A file is deleted only if it matches the fingerprint that an
 * earlier run recorded in its manifest: its result.json, or a study's study.json. Any other file in the way is renamed.
 */
import { checksumOfJson } from '../../core/engine/checksum.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import type { Store } from '../../storage/store.ts';

export interface Publication<Result> {
  readonly out: string;
  readonly files: readonly OutputFile[];
  /** The page shows the result, and so is made after the other files. */
  readonly report: { readonly name: string; page(result: Result): Uint8Array };
  /** The run's input files, which an output must never replace. */
  readonly inputs: readonly string[];
  readonly signal: AbortSignal | undefined;
  /** Names the staging folder, so that a resumed run removes what a killed one left half-written. */
  readonly uniqueName: string;
}

/** By file name: the size and CRC-32 on disk, or the ETag in S3. */
export type Fingerprints = Record<string, string | undefined>;

/** The output folder, on disk or in S3. */
export interface Target {
  readonly store: Store;
  exists(name: string): Promise<boolean>;
  fingerprint(name: string): Promise<string | undefined>;
  /** Throws if the file must stay where it is. */
  checkReplaceable(name: string): void;
}

export interface Replacement {
  readonly remove: readonly string[];
  readonly rename: readonly (readonly [from: string, to: string])[];
}

/** A larger file is not parsed, and counts as another program's. */
export const MAX_MANIFEST_BYTES = 2 ** 28;

const jsonFingerprint = (value: unknown): string => checksumOfJson(value).toString(16);

/** Adds the fingerprints to a result, with one of the result itself under the manifest's name. */
export function withFingerprints<Result>(result: Result, manifest: string, files: Fingerprints): Result {
  return { ...result, fingerprints: { ...files, [manifest]: jsonFingerprint(result) } };
}

/** Undefined unless Mayfly wrote it. Release 0.1.0 recorded no fingerprints. */
export function parseManifest(
  text: string,
): { outputs: string[]; fingerprints?: Fingerprints; actual: string } | undefined {
  try {
    const { fingerprints, ...result } = JSON.parse(text);
    if (!result.formatVersion || !((result.runId && result.timings) || result.cells)) return undefined;
    const outputs = result.outputs.filter((name: unknown) => typeof name === 'string' && /^[^/\\]+$/.test(name));
    return { outputs, fingerprints, actual: jsonFingerprint(result) };
  } catch {
    return undefined;
  }
}

/** As in predictions.kept-1.csv, with the first number that is free for all the names. */
async function keptNames(names: readonly string[], target: Target): Promise<Replacement['rename']> {
  for (let number = 1; ; number++) {
    const pairs = names.map((name) => [name, name.replace(/\.|$/, `.kept-${number}$&`)] as const);
    if (!(await Promise.all(pairs.map(([, kept]) => target.exists(kept)))).includes(true)) return pairs;
  }
}

/** Changes nothing yet, but notes the warnings, since they must be in the result that is about to be written. */
export async function planReplacement(
  { out, files, report }: Pick<Publication<never>, 'out' | 'files' | 'report'>,
  manifest: string,
  target: Target,
  note: (message: string) => void,
): Promise<Replacement> {
  const names = [manifest, ...files.map(({ name }) => name), report.name];
  const small = ((await target.store.stat(manifest))?.bytes ?? Number.POSITIVE_INFINITY) <= MAX_MANIFEST_BYTES;
  const bytes = small ? await target.store.readAll(manifest).catch(() => undefined) : undefined;
  const earlier = bytes && parseManifest(Buffer.from(bytes).toString());
  const [remove, inTheWay, left]: string[][] = [[], [], []];
  // The earlier run's other outputs go too, or they would pass for this one's.
  for (const name of new Set([...names, ...(earlier?.outputs ?? [])])) {
    if (!(await target.exists(name))) continue;
    const recorded = earlier?.fingerprints?.[name];
    const unchanged = recorded && recorded === (name === manifest ? earlier.actual : await target.fingerprint(name));
    (unchanged ? remove : names.includes(name) ? inTheWay : left).push(name);
  }
  for (const name of [...remove, ...inTheWay]) target.checkReplaceable(name);
  const rename = await keptNames(inTheWay, target);
  for (const [name, kept] of rename)
    note(`Warning: ${out} had a ${name} that is not known to be an earlier run's unchanged output; it is now ${kept}.`);
  for (const name of left)
    note(`Warning: the ${name} in ${out} is not from this run, and was left there since it may have been edited.`);
  return { remove, rename };
}
