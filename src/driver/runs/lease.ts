/** A driver's lease on its run: it claims the id, saves the state as a heartbeat, and at the end keeps or removes the run. */

import type { Listing, Source } from '../../core/engine/task.ts';
import { inputError, runError } from '../../core/errors.ts';
import type { Store } from '../../storage/store.ts';
import { addPointer } from './home.ts';
import { type Fingerprint, inputFingerprint, refuseChange } from './inputs.ts';
import {
  type Driver,
  driving,
  HEARTBEAT_MILLISECONDS,
  isPresent,
  type Presence,
  SILENCE_MILLISECONDS,
  thisDriver,
} from './presence.ts';
import {
  encodeState,
  isRunning,
  type RunState,
  randomName,
  readState,
  removeState,
  STATE_FORMAT_VERSION,
  STATE_KIND,
  stateKey,
} from './state.ts';

type Fixed = Pick<RunState, 'id' | 'folder' | 'code' | 'order' | 'executor' | 'billed' | 'allowance' | 'gaps'>;
type Progress = Pick<RunState, 'wave' | 'tally' | 'totalUsd'>;

export interface Resumption {
  readonly store: string;
  readonly state: RunState;
  /** Whether inputs of the same sizes count as unchanged. */
  readonly trustInputs: boolean;
}

export function stillRunning(id: string, { host, pid }: Driver): Error {
  return inputError(
    `The run ${id} is still going, in process ${pid} on ${host}; stop that first, and if it is on another machine, wait a minute.`,
  );
}

function parsePresence(bytes: Uint8Array | undefined): Presence | undefined {
  try {
    return bytes && JSON.parse(Buffer.from(bytes).toString());
  } catch {
    return undefined;
  }
}

export class RunLease {
  /** The input files, as they were when this driver found them. */
  readonly files: Source[] = [];
  readonly #store: Store;
  readonly #fixed: Fixed;
  readonly #progress: () => Progress;
  readonly #resumed: Resumption | undefined;
  readonly #driver = thisDriver(randomName(12));
  readonly #loss = new AbortController();
  #savedAt = Date.now();
  readonly #startedAt: number;
  readonly #inputs: Map<string, Fingerprint>;
  #unsavedInputs = false;
  #held = false;
  #heartbeat: NodeJS.Timeout | undefined;
  /** Saves go one after another, so that the last one made is the last one stored. */
  #saving: Promise<unknown> = Promise.resolve();

  constructor(store: Store, fixed: Fixed, progress: () => Progress, resumed: Resumption | undefined) {
    this.#store = store;
    this.#fixed = fixed;
    this.#progress = progress;
    this.#resumed = resumed;
    this.#startedAt = resumed?.state.startedAt ?? Date.now();
    this.#inputs = new Map(resumed?.state.inputs.map((input) => [input.name, input]));
  }

  /** Whether this driver has written anything to the store. */
  get held(): boolean {
    return this.#held;
  }

  /** Aborted, with an error as its reason, if another driver has resumed or removed the run. */
  get lost(): AbortSignal {
    return this.#loss.signal;
  }

  noteInput(name: string, listing: Listing): void {
    for (const file of listing.files) this.files.push(file);
    const now = inputFingerprint(name, listing);
    const then = this.#inputs.get(name);
    if (then && !this.#resumed) return;
    if (then) refuseChange(then, now, this.#resumed?.trustInputs === true);
    this.#inputs.set(name, now);
    this.#unsavedInputs = true;
  }

  /** Called before anything is written. Until the first call, a run that fails leaves no trace. */
  async hold(): Promise<void> {
    this.lost.throwIfAborted();
    if (this.#held) return this.#unsavedInputs ? this.#save() : undefined;
    driving.add(this.#driver.token);
    this.#savedAt = Date.now();
    await (this.#resumed ? this.#takeOver() : this.#begin());
    this.#held = true;
    addPointer({ id: this.#fixed.id, store: this.#store.location });
    // A failed save is ignored: the next replaces it, and the tasks report any lasting problem with the store.
    this.#heartbeat = setInterval(() => this.#save().catch(() => undefined), HEARTBEAT_MILLISECONDS).unref();
  }

  /** Leaves the run to be resumed. If even this cannot be saved, it will seem to have been killed. */
  async keep(reason: string): Promise<void> {
    clearInterval(this.#heartbeat);
    await this.#save(reason).catch(() => undefined);
  }

  async remove(): Promise<void> {
    const { id, folder } = this.#fixed;
    await this.#checkOwnership();
    await this.#store.removeFolder(folder).finally(() => clearInterval(this.#heartbeat));
    await this.#saving;
    await removeState(this.#store, id);
  }

  release(): void {
    clearInterval(this.#heartbeat);
    driving.delete(this.#driver.token);
  }

  #state(stopped?: string): Uint8Array {
    this.#unsavedInputs = false;
    const state: RunState = {
      kind: STATE_KIND,
      formatVersion: STATE_FORMAT_VERSION,
      ...this.#fixed,
      inputs: [...this.#inputs.values()],
      driver: this.#driver,
      startedAt: this.#startedAt,
      updatedAt: Date.now(),
      stopped,
      ...this.#progress(),
    };
    return encodeState(state);
  }

  /** After a sleep or an outage, another machine may have assumed that this driver was dead. */
  async #checkOwnership(): Promise<void> {
    const { id } = this.#fixed;
    const silent = Date.now() - this.#savedAt > SILENCE_MILLISECONDS - HEARTBEAT_MILLISECONDS;
    if (this.#held && silent && (await readState(this.#store, id))?.driver.token !== this.#driver.token)
      this.#loss.abort(
        runError(`The run ${id} was resumed or removed elsewhere while this driver was out of touch; see mayfly runs.`),
      );
    this.lost.throwIfAborted();
  }

  async #save(stopped?: string): Promise<void> {
    const saved = this.#saving.then(async () => {
      await this.#checkOwnership();
      await this.#store.write(stateKey(this.#fixed.id), [this.#state(stopped)]);
      this.#savedAt = Date.now();
    });
    this.#saving = saved.catch(() => undefined);
    await saved;
  }

  async #begin(): Promise<void> {
    const { id } = this.#fixed;
    if (await this.#store.create(stateKey(id), this.#state())) return;
    const other = await readState(this.#store, id);
    const remedy =
      other && isRunning(other)
        ? 'wait for it to end'
        : `${other ? `continue it with mayfly resume ${id}, or ` : ''}remove it with mayfly clean ${id}`;
    throw inputError(
      `${this.#store.location} has an unfinished run named ${id}; ${remedy}, or choose another --run-id.`,
    );
  }

  /** If several drivers resume at once, the one that creates the claim object wins. A dead driver's claim is skipped. */
  async #takeOver(): Promise<void> {
    const { id, folder } = this.#fixed;
    const last = this.#resumed?.state.driver.token;
    for (let turn = 0; ; turn++) {
      const key = `${folder}/claim-${last}-${turn}`;
      if (await this.#store.create(key, Buffer.from(JSON.stringify({ driver: this.#driver, updatedAt: Date.now() }))))
        return this.#save();
      const rival = parsePresence(await this.#store.readAll(key));
      if (rival && isPresent(rival)) throw stillRunning(id, rival.driver);
    }
  }
}
