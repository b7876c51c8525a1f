/** What a run finished before it was resumed, read from the receipts that its tasks stored. */
import { decodeChecked, encodeChecked } from '../../core/engine/checksum.ts';
import type { Shortage } from '../../core/engine/task.ts';
import { noUsage, RECEIPT_SUFFIX, type Receipt } from '../../handlers/protocol.ts';
import { openStore } from '../../storage/open.ts';
import type { Store } from '../../storage/store.ts';
import type { Traffic } from '../../storage/traffic.ts';
import type { Gap } from './state.ts';

const SPLIT_SUFFIX = '.split';
export const UPLOAD_PREFIX = 'input-';

/** `gap` is set if the task finished between a killed driver's last save and the resume. */
export type Earlier = (Receipt & { readonly gap: Gap | undefined }) | { readonly shortage: Shortage };

export class Journal {
  readonly #store: Store;
  readonly #folder: string;
  /** The receipts and uploads that were there at the resume, with their versions. */
  readonly #found = new Map<string, string>();
  #gaps: readonly Gap[] = [];

  constructor(store: Store, folder: string) {
    this.#store = store;
    this.#folder = folder;
  }

  async load(gaps: readonly Gap[], traffic: Traffic): Promise<void> {
    const folder = await openStore(`${this.#store.location}/${this.#folder}`, traffic);
    for (const { key, version } of await folder.list('', () => false))
      if (key.endsWith(RECEIPT_SUFFIX) || key.endsWith(SPLIT_SUFFIX) || key.startsWith(UPLOAD_PREFIX))
        this.#found.set(key, version);
    this.#gaps = gaps;
  }

  /**
   * A recorded split wins over a receipt, which a late attempt may have stored, because later tasks refer to the objects of the
   * halves. A damaged receipt is ignored.
   */
  async find(id: string): Promise<Earlier | undefined> {
    const shortage = await this.#read<Shortage>(id + SPLIT_SUFFIX);
    if (shortage) return { shortage };
    const receipt = await this.#read<Receipt>(id + RECEIPT_SUFFIX);
    if (!receipt) return undefined;
    // An undefined output loses its key when stored. Restore the key, since callers recognise a receipt by it.
    const { output, finishedAt } = receipt;
    return { ...receipt, output, gap: this.#gaps.find(({ from, to }) => from < finishedAt && finishedAt <= to) };
  }

  async recordSplit(id: string, shortage: Shortage): Promise<void> {
    await this.#store.write(`${this.#folder}/${id}${SPLIT_SUFFIX}`, [encodeChecked(shortage)]);
  }

  /** The version of a copy of an input, if it is there as it was uploaded. */
  async findUpload(name: string): Promise<string | undefined> {
    const version = (await this.#read<Receipt>(name + RECEIPT_SUFFIX))?.output;
    return version === this.#found.get(name) ? this.#found.get(name) : undefined;
  }

  async recordUpload(name: string, version: string | undefined): Promise<void> {
    const receipt: Receipt = { output: version, usage: noUsage(), finishedAt: Date.now() };
    await this.#store.write(`${this.#folder}/${name}${RECEIPT_SUFFIX}`, [encodeChecked(receipt)]);
  }

  async #read<T>(name: string): Promise<T | undefined> {
    const bytes = this.#found.has(name) ? await this.#store.readAll(`${this.#folder}/${name}`) : undefined;
    return bytes && (decodeChecked(bytes) as T | undefined);
  }
}
