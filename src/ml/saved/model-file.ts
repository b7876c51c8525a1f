/** model.json: a fitted pipeline, with all that turns a row of a file into a row for its first step. */

import * as z from 'zod';
import type { Layout } from '../../core/data/schema.ts';
import { checksumOf } from '../../core/engine/checksum.ts';
import { inputError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { MEGABYTE, megabytes } from '../../core/text/wording.ts';
import { fetched } from '../../dataflow/stage.ts';
import { unicodeText } from '../../formats/unicode.ts';
import type { Encoder } from '../encoding/encoder.ts';
import type { Attached, SavedStep } from '../estimator.ts';
import { fromPlain, toPlain } from './plain.ts';

export const MODEL_FILE = 'model.json';
export const MODEL_KIND = 'mayfly-model';
const MODEL_FORMAT_VERSION = 1;

export interface SavedModel {
  readonly algorithm: string;
  readonly layout: Layout;
  readonly encoder: Encoder;
  /** What it predicts, by class number. Undefined if that is numbers, or if it only makes features. */
  readonly classes: readonly string[] | undefined;
  readonly steps: readonly SavedStep[];
  /** A kNN model's training rows: here, or in a file of this name beside it. */
  readonly rows?: Uint8Array | string | undefined;
}

/** Rows up to this size are written inside model.json. */
const MAX_EMBEDDED_BYTES = 4 * MEGABYTE;
/** `auto` carries no more, since the rows may have to be downloaded. */
const MAX_AUTO_BYTES = 256 * MEGABYTE;
/** JSON is parsed from one string, and V8 has none longer. */
export const MAX_MODEL_BYTES = 2 ** 29 - 32;

export const saveParams = {
  saveModel: z
    .enum(['auto', 'always', 'never'])
    .default('auto')
    .describe(`write model.json; auto does unless it would carry over ${megabytes(MAX_AUTO_BYTES)} of training rows`),
};

export type Saving = z.output<typeof saveParams.saveModel>;

export function isSaved(saving: Saving, attachedBytes = 0): boolean {
  return saving === 'always' || (saving === 'auto' && attachedBytes <= MAX_AUTO_BYTES);
}

/** The name of the file that holds the rows of the model file `name`. */
export function rowsFileOf(name: string): string {
  return `${name.replace(/\.json$/i, '')}.rows`;
}

/** The checksum is of the values and not of their layout, so the file may be indented or have its line ends changed. */
function checksumOfEntries(entries: readonly (readonly [string, Uint8Array])[]): number {
  return checksumOf(entries.flatMap(([key, value]) => [Buffer.from(key), value]));
}

function entriesOf(content: object): [string, Uint8Array][] {
  return Object.entries(content).flatMap(([key, value]): [string, Uint8Array][] =>
    value === undefined ? [] : [[key, Buffer.from(JSON.stringify(value))]],
  );
}

/** A line for each entry. Undefined if it would be too large to read again. */
export function encodeModel(model: SavedModel): Uint8Array | undefined {
  try {
    const entries = entriesOf(toPlain({ kind: MODEL_KIND, formatVersion: MODEL_FORMAT_VERSION, ...model }) as object);
    const lines = entries.flatMap(([key, value]) => [Buffer.from(`  "${key}": `), value, Buffer.from(',\n')]);
    const bytes = Buffer.concat([
      Buffer.from('{\n'),
      ...lines,
      Buffer.from(`  "crc32": ${checksumOfEntries(entries)}\n}\n`),
    ]);
    return bytes.length <= MAX_MODEL_BYTES ? bytes : undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function parsed(bytes: Uint8Array, name: string): Record<string, unknown> | undefined {
  const text = unicodeText(bytes);
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    if (!text.slice(0, 200).includes(MODEL_KIND)) return undefined;
    throw inputError(
      `${name} is damaged or cut short, since it is not valid JSON; copy it again, or fit the model again.`,
    );
  }
}

export function decodeModel(bytes: Uint8Array, name: string): SavedModel {
  const { crc32, ...content } = parsed(bytes, name) ?? {};
  const { kind, formatVersion, ...model } = content;
  if (kind !== MODEL_KIND) throw inputError(`${name} is not a Mayfly model; give the ${MODEL_FILE} that a run wrote.`);
  if (typeof formatVersion === 'number' && formatVersion > MODEL_FORMAT_VERSION)
    throw inputError(
      `${name} has format version ${formatVersion}, and this Mayfly reads up to ${MODEL_FORMAT_VERSION}; update Mayfly.`,
    );
  if (crc32 !== checksumOfEntries(entriesOf(content)))
    throw inputError(
      `${name} is damaged or has been edited, since its checksum does not match; copy it again, or fit the model again.`,
    );
  return fromPlain(model) as SavedModel;
}

export function isEmbedded(bytes: number): boolean {
  return bytes <= MAX_EMBEDDED_BYTES;
}

/** model.json and, if it carries many rows, their file. */
export async function modelFiles(run: Flow, model: SavedModel, attached: Attached | undefined): Promise<OutputFile[]> {
  if (run.plan) return [{ name: MODEL_FILE, pieces: [], planned: attached?.planned }];
  const apart =
    attached && !isEmbedded(attached.bytes) ? { name: rowsFileOf(MODEL_FILE), pieces: attached.pieces } : undefined;
  const embedded: Uint8Array[] = [];
  if (attached && !apart) for await (const piece of fetched(run, attached.pieces)) embedded.push(piece);
  const bytes = encodeModel({ ...model, rows: apart?.name ?? (attached && Buffer.concat(embedded)) });
  if (bytes) return [{ name: MODEL_FILE, pieces: [bytes] }, ...(apart ? [apart] : [])];
  run.note(
    `Warning: no model was saved, since it would pass ${megabytes(MAX_MODEL_BYTES)}, which is the most that can be read; make it smaller.`,
  );
  return [];
}
