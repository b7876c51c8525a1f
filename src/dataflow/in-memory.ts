/** A flow that keeps its objects in memory and runs its tasks in the caller's thread. With it, a plan reads a sample of real data. */

import { decodeRecord, encodeRecord } from '../core/engine/record.ts';
import type { Objects, Ref, TaskContext } from '../core/engine/task.ts';
import type { Flow } from '../core/jobs/flow.ts';
import { pooled } from '../core/runtime/pool.ts';

/** It reads input files as `planning` does, and its notes go nowhere. Its tasks cannot shuffle or upload. */
export function inMemoryFlow(planning: Flow): Flow {
  const values: unknown[] = [];
  async function put<T>(value: T): Promise<Ref<T>> {
    // Copied, since a task may use the value's memory again.
    const bytes = Buffer.concat(encodeRecord(value));
    return { key: String(values.push(decodeRecord(bytes, 'A sample')) - 1), start: 0, end: bytes.length, crc32: 0 };
  }
  const objects: Objects = {
    put,
    putEach: (all) => Promise.all(all.map(put)),
    get: async <T>({ key }: Ref<T>) => values[Number(key)] as T,
    readSource: planning.readSource,
  };
  const context = { ...objects, keep: (_, build) => build() } as TaskContext;
  return {
    ...planning,
    ...objects,
    plan: undefined,
    note: () => undefined,
    wave: (task, inputs) => pooled(inputs, 1, (input) => task.run(input, context)),
  };
}
