/** Finds unfinished runs, and removes them. */
import { inputError, MayflyError, runError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { quoted } from '../../core/text/wording.ts';
import { RECEIPT_SUFFIX } from '../../handlers/protocol.ts';
import { openStore } from '../../storage/open.ts';
import type { Store } from '../../storage/store.ts';
import { RUN_ID } from '../settings/options.ts';
import { defaultStore, type Pointer, readPointers, removePointer } from './home.ts';
import { UPLOAD_PREFIX } from './journal.ts';
import { OBJECTS_FOLDER, RUNS_FOLDER, type RunState, readState, removeState } from './state.ts';

export interface FoundRun {
  readonly id: string;
  readonly store: Store;
  /** Undefined for leftovers: the objects of attempts that outlived their run, or of a run whose state is damaged. */
  readonly state: RunState | undefined;
  /** The keys of its folders of objects. */
  readonly folders: readonly string[];
}

export interface Catalog {
  readonly runs: readonly FoundRun[];
  /** For each store that a pointer names and that cannot be read, why. */
  readonly problems: readonly string[];
}

const LOOKS_AT_ONCE = 8;

async function lookAt({ id, store: location }: Pointer): Promise<FoundRun[]> {
  const store = await openStore(location);
  // In this order, since a run that is starting has a state before it has objects.
  const names = await store.folders(`${RUNS_FOLDER}/${id}`);
  const state = await readState(store, id);
  const folders = names.filter((name) => OBJECTS_FOLDER.test(name)).map((name) => `${RUNS_FOLDER}/${id}/${name}`);
  if (state !== undefined || folders.length > 0) return [{ id, store, state: state ?? undefined, folders }];
  removePointer({ id, store: store.location });
  return [];
}

/** The runs of a store or, if none is named, those of the default one and those that this user began elsewhere. */
export async function findRuns(location: string | undefined, ids?: readonly string[]): Promise<Catalog> {
  for (const id of ids ?? [])
    if (typeof id !== 'string' || !RUN_ID.test(id))
      throw inputError(`${quoted(String(id))} is not the id of a run; mayfly runs lists them.`);
  const store = await openStore(location ?? defaultStore());
  const inStore = (ids ?? (await store.folders(RUNS_FOLDER))).map((id) => ({ id, store: store.location }));
  const runs = (await pooled(inStore, LOOKS_AT_ONCE, lookAt)).flat();
  const pointers = location ? [] : readPointers().filter(({ id }) => !ids || ids.includes(id));
  const problems = new Map<string, string>();
  const elsewhere = await pooled(pointers, LOOKS_AT_ONCE, (pointer) =>
    lookAt(pointer).catch((error) => {
      if (!(error instanceof MayflyError)) throw error;
      problems.set(pointer.store, error.message);
      return [];
    }),
  );
  const started = ({ state }: FoundRun): number => state?.startedAt ?? 0;
  return {
    runs: [...runs, ...elsewhere.flat()].sort((a, b) => started(a) - started(b)),
    problems: [...problems.values()],
  };
}

export function oneRun({ runs, problems }: Catalog, id: string): FoundRun {
  const [run, other] = runs.filter((each) => each.id === id);
  if (other)
    throw inputError(
      `There is a run named ${id} in ${run.store.location} and in ${other.store.location}; choose with --store.`,
    );
  if (run) return run;
  if (problems.length > 0) throw runError(problems[0]);
  throw inputError(
    `There is no unfinished run named ${id}; mayfly runs lists them, with --store or --stage for those of another machine.`,
  );
}

export async function sizeOfRun({ store, folders }: FoundRun): Promise<{ bytes: number; finishedTasks: number }> {
  const list = async (folder: string): ReturnType<Store['list']> =>
    (await openStore(`${store.location}/${folder}`)).list('', () => false);
  const entries = (await Promise.all(folders.map(list))).flat();
  return {
    bytes: sum(entries.map(({ bytes }) => bytes || 0)),
    finishedTasks: entries.filter(({ key }) => key.endsWith(RECEIPT_SUFFIX) && !key.startsWith(UPLOAD_PREFIX)).length,
  };
}

export async function removeRun({ id, store, folders }: FoundRun): Promise<void> {
  for (const folder of folders) await store.removeFolder(folder);
  await removeState(store, id);
}
