/** The real engine with its tasks run in the test's own thread, which makes property tests quick. */
import { join } from 'node:path';
import { knnAlgorithm } from '../../src/algorithms/knn/index.ts';
import { unpackColumn } from '../../src/core/column.ts';
import { bytesOf } from '../../src/driver/outputs.ts';
import { createRun } from '../../src/driver/run.ts';
import { loadInputs } from '../../src/formats/load.ts';
import { readOptions } from '../../src/formats/options.ts';
import { createRunner } from '../../src/handlers/runner.ts';
import { diskStore } from '../../src/storage/disk.ts';
import { cells, scratch } from './files.ts';

export function inlineRun({ workers = 2, memory = 256, maps = undefined, reducers = undefined } = {}) {
  const runners = Array.from({ length: workers }, createRunner);
  const events = [];
  const run = createRun({
    id: 'test',
    store: diskStore(scratch()),
    executor: {
      workers,
      memoryMegabytes: memory,
      runtimeMegabytes: 0,
      minTaskSeconds: 0.02,
      sharesDisk: true,
      invoke: async (invocation, _, worker) => structuredClone(await runners[worker](structuredClone(invocation))),
      close: async () => undefined,
    },
    emit: (event) => events.push(event),
    signal: undefined,
    requests: { reads: 0, writes: 0 },
    timings: () => ({ totalSeconds: 0, parseSeconds: 0, prepareSeconds: 0, mapSeconds: 0, reduceSeconds: 0 }),
    maps,
    reducers,
  });
  return { run, events, notes: () => events.flatMap((event) => event.message ?? []) };
}

/** With `rangeBytes`, inputs are cut into partitions of about that many bytes. */
function load(run, data, options, label) {
  const resources = options.rangeBytes ? { ...run.resources, taskBytes: 32 * options.rangeBytes } : run.resources;
  return loadInputs({ ...run, resources }, { data, test: options.test }, readOptions.parse(options), label);
}

export async function inlineKnn(data, options = {}) {
  const { run, notes } = inlineRun(options);
  const params = knnAlgorithm.params.parse({ neighbors: true, ...options });
  const { label } = knnAlgorithm.requirements(params, { test: options.test !== undefined });
  const outcome = await knnAlgorithm.execute(run, await load(run, data, options, label), params);
  const text: Record<string, string> = {};
  for (const file of outcome.files)
    text[file.name] = Buffer.concat(await Array.fromAsync(bytesOf(file, run))).toString();
  const lists = Map.groupBy(cells(text['neighbors.csv']), ([row]) => row);
  return {
    ...outcome,
    text,
    notes: notes(),
    rows: cells(text['predictions.csv']).map(([row]) => Number(row)),
    predicted: cells(text['predictions.csv']).map(([, predicted]) => predicted),
    nearest: [...lists.values()].map((list) =>
      list.map(([, , neighbor, distance]) => ({ neighbor: +neighbor, distance: +distance })),
    ),
  };
}

async function rowsOf(run, table) {
  const rows = [];
  for (const part of table.parts) {
    const { features, label, rows: count } = await run.get(part.ref);
    const columns = [...features, ...(label ? [label] : [])].map((column) => {
      const values = new Float64Array(count);
      unpackColumn(column, Int32Array.from(values.keys()), values);
      return Array.from(values, (value) => (Number.isNaN(value) ? null : (column.categories?.[value] ?? value)));
    });
    for (let row = 0; row < count; row++) rows.push(columns.map((column) => column[row]));
  }
  return rows;
}

/** Reads a file's text as a job would. Rows hold the features and then the label, with null for a gap. */
export async function read(text: string | Uint8Array, { test = undefined, header = undefined, ...options } = {}) {
  const folder = scratch({ 'data.csv': text, 'test.csv': test ?? '', 'data.header': header ?? '' });
  const { run, notes, events } = inlineRun();
  const paths = { test: test && join(folder, 'test.csv'), header: header && join(folder, 'data.header') };
  const inputs = await load(run, join(folder, 'data.csv'), { ...options, ...paths }, options.labelKind ?? 'nominal');
  const { features, label } = inputs.data.schema;
  return {
    names: [...features, label].map(({ name }) => name),
    schema: inputs.data.schema,
    rows: await rowsOf(run, inputs.data),
    testRows: inputs.test && (await rowsOf(run, inputs.test)),
    notes: notes(),
    waves: events.filter(({ type }) => type === 'wave-start').length,
  };
}
