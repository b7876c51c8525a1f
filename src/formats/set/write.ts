/** Saves a table as a partitioned set. */

import type { Partition, Table } from '../../core/data/table.ts';
import { isVector, type StoredColumn } from '../../core/data/vector.ts';
import { checksumOf } from '../../core/engine/checksum.ts';
import { encodeRecord } from '../../core/engine/record.ts';
import type { Ref, Run, Task } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Store } from '../../storage/store.ts';
import { sparseForm } from '../partition/dense.ts';
import { withoutDropped } from '../partition/subset.ts';
import { storedField } from '../stored-field.ts';
import { MANIFEST_FILE, type Manifest, SET_FORMAT_VERSION, SET_KIND } from './manifest.ts';

/** Removes the rows that are left out. */
export const compact: Task<Ref<Partition>, Ref<Partition>> = {
  name: 'compact',
  phase: 'map',
  uncached: true,
  run: async (ref, context) => context.put(withoutDropped(await context.get(ref))),
};

/** Version 1 of the format has neither dense vectors nor float32. */
function inVersionOne(stored: StoredColumn): StoredColumn {
  const column = sparseForm(stored);
  return isVector(column) || !(column.values instanceof Float32Array)
    ? column
    : { ...column, values: new Float64Array(column.values) };
}

export interface SetTarget {
  readonly store: Store;
  /** A new folder for the parts. An earlier set in the same place stays whole until the manifest replaces its own. */
  readonly folder: string;
  /** Whether the manifest names that folder already, as when a run that got so far is resumed. */
  readonly live?: boolean;
  readonly named: boolean;
  readonly signal: AbortSignal | undefined;
}

/** Returns the bytes written. */
export async function saveSet(
  run: Run,
  table: Table,
  { store, folder, live, named, signal }: SetTarget,
): Promise<number> {
  const kept = table.parts.filter(({ rows, dropped }) => dropped < rows);
  const holed = kept.filter(({ dropped }) => dropped > 0);
  const compacted =
    holed.length > 0
      ? await run.wave(
          compact,
          holed.map(({ ref }) => ref),
        )
      : [];
  const parts: Manifest['parts'] = [];
  let next = 0;
  try {
    for (const [i, part] of kept.entries()) {
      const { rows, features } = await run.get(part.dropped > 0 ? compacted[next++] : part.ref);
      const record = encodeRecord({ rows, features: features.map(inVersionOne) });
      const file = `${folder}/part-${String(i).padStart(5, '0')}.mfly`;
      await store.write(file, record);
      parts.push({ file, rows, bytes: sum(record.map((piece) => piece.length)), crc32: checksumOf(record) });
      signal?.throwIfAborted();
    }
  } catch (error) {
    if (!live) await store.removeFolder(folder).catch(() => undefined);
    throw error;
  }
  // A write that seems to fail may have succeeded, so from here on the parts are not removed.
  const manifest: Manifest = {
    kind: SET_KIND,
    formatVersion: SET_FORMAT_VERSION,
    named,
    rows: sum(parts.map(({ rows }) => rows)),
    columns: table.schema.features.map((field) => storedField.parse(field, { jitless: true })),
    parts,
  };
  const text = Buffer.from(`${JSON.stringify(manifest, undefined, 2)}\n`);
  await store.write(MANIFEST_FILE, [text]);
  return text.length + sum(parts.map(({ bytes }) => bytes));
}
