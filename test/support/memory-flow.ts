/** A flow for stages that no registry knows. Its tasks run one by one, on the real objects over a store in memory. */

import { allowanceOf, describeWorkers } from '../../src/driver/settings/workers.ts';
import { keysIn, storedObjects } from '../../src/handlers/objects.ts';
import { noUsage } from '../../src/handlers/protocol.ts';

/** `halves` says, by its position, whether a task is treated as having run out of memory. */
export function memoryFlow({ halves = (_) => false } = {}) {
  const [stored, started, notes] = [new Map(), [], []];
  const store = {
    write: async (key, chunks) => void stored.set(key, Buffer.concat(await Array.fromAsync(chunks))),
    read: async (key, { start, end }) => new Uint8Array(stored.get(key).subarray(start, end)),
  };
  let attempts = 0;
  const objects = () => storedObjects(store, `attempt${attempts++}`, noUsage());
  async function wave(task, inputs) {
    started.push({ name: task.name, tasks: inputs.length, inputs });
    const outputs = [];
    const attempt = (input) => task.run(input, objects());
    for (const [i, input] of inputs.entries()) {
      const split = halves(i) && task.split(input, 'memory');
      outputs.push(
        split ? split.join(await attempt(split.inputs[0]), await attempt(split.inputs[1])) : await attempt(input),
      );
    }
    return outputs;
  }
  const flow = {
    ...objects(),
    resources: allowanceOf(describeWorkers({ executor: 'local', workers: 2, memory: 256 }), {}),
    wave,
    note: (message) => notes.push(message),
    async free(runs) {
      for (const key of runs.flatMap(keysIn)) stored.delete(key);
    },
  };
  return { flow, started, notes, storedKeys: () => [...stored.keys()] };
}
