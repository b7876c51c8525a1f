/** What the store holds about an unfinished run, beside its objects: enough to list it and to resume it. */

import { checksumOfJson } from '../../core/engine/checksum.ts';
import type { Store } from '../../storage/store.ts';
import type { Tally } from '../cost/bill.ts';
import type { Allowance } from '../settings/workers.ts';
import { removePointer } from './home.ts';
import type { Fingerprint } from './inputs.ts';
import { isPresent, type Presence } from './presence.ts';

export const STATE_KIND = 'mayfly-run';
export const STATE_FORMAT_VERSION = 1;

/** The command and options that started a run. */
export interface RunRequest {
  /** An algorithm's name, `pipeline`, `predict`, `inspect` or `convert`. */
  readonly command: string;
  /** Undefined if any input is arrays in memory, which no later driver could read. */
  readonly data: string | undefined;
  readonly destination?: string;
  /** The model file that `predict` applies. */
  readonly model?: string | undefined;
  readonly plugins?: readonly { readonly path: string; readonly digest: string }[] | undefined;
  /** The folder that relative names start from. */
  readonly from: string;
  readonly options: Readonly<Record<string, unknown>>;
}

/**
 * The time from a killed driver's last save to the resume. Tasks that finished in it are missing from the tally, and are billed
 * from their receipts.
 */
export interface Gap {
  readonly from: number;
  readonly to: number;
  readonly executor: 'local' | 'lambda';
}

/** Times are in milliseconds since 1970. */
export interface RunState extends Presence {
  readonly kind: typeof STATE_KIND;
  readonly formatVersion: number;
  readonly id: string;
  /** The key of the folder of its objects. */
  readonly folder: string;
  readonly code: string;
  readonly order: RunRequest;
  readonly executor: 'local' | 'lambda';
  /** Whether it has ever been on Lambda. If so its tally is of real money, and threads add no time to it. */
  readonly billed: boolean;
  readonly allowance: Allowance;
  readonly inputs: readonly Fingerprint[];
  readonly startedAt: number;
  /** Why it stopped. Undefined while it runs, and if its driver was killed. */
  readonly stopped?: string | undefined;
  readonly wave: string | undefined;
  readonly tally: Tally;
  readonly gaps: readonly Gap[];
  readonly totalUsd: number;
}

export const RUNS_FOLDER = 'runs';
/**
 * Only what has these names is ever removed, since a store may be a folder with a `runs/` of the user's own.
 * The underscore keeps them from being read as data, where the store lies inside an input folder.
 */
const STATE_FILE = '_mayfly-run.json';
export const OBJECTS_FOLDER = /^_mayfly-[0-9a-z]{12}$/;

export function stateKey(id: string): string {
  return `${RUNS_FOLDER}/${id}/${STATE_FILE}`;
}

export function randomName(length: number): string {
  return Array.from({ length }, () => Math.floor(36 * Math.random()).toString(36)).join('');
}

/** Sorts by time, as in 20261220-013355-k3x9q2. */
export function newRunId(): string {
  const time = new Date()
    .toISOString()
    .replace(/[-:]|\..*/g, '')
    .replace('T', '-');
  return `${time}-${randomName(6)}`;
}

export function encodeState(state: RunState): Uint8Array {
  return Buffer.from(`${JSON.stringify({ ...state, crc32: checksumOfJson(state) }, undefined, 2)}\n`);
}

/** Undefined if there is none, and null if it is damaged or is another run's. */
export async function readState(store: Store, id: string): Promise<RunState | undefined | null> {
  const bytes = await store.readAll(stateKey(id));
  if (!bytes) return undefined;
  try {
    const { crc32, ...state } = JSON.parse(Buffer.from(bytes).toString()) as RunState & { crc32: number };
    return crc32 === checksumOfJson(state) && state.id === id ? state : null;
  } catch {
    return null;
  }
}

/** The last step in removing a run, once its objects are gone. */
export async function removeState(store: Store, id: string): Promise<void> {
  await store.remove(stateKey(id), true);
  removePointer({ id, store: store.location });
}

export function gapsAfter({ gaps, stopped, updatedAt, executor }: RunState): readonly Gap[] {
  return stopped === undefined ? [...gaps, { from: updatedAt, to: Date.now(), executor }] : gaps;
}

export function isRunning(state: RunState): boolean {
  return state.stopped === undefined && isPresent(state);
}
