/** The real engine with its tasks run in the test's own thread, which makes property tests quick. */

import { join } from 'node:path';
import { algorithmNamed } from '../../src/algorithms/registry.ts';
import { valuesOf } from '../../src/core/data/column.ts';
import { fieldsOf } from '../../src/core/data/schema.ts';
import { keptRows } from '../../src/core/data/table.ts';
import { isVector, placeFeatures, shapesOf, spreadField } from '../../src/core/data/vector.ts';
import { Meter } from '../../src/driver/cost/meter.ts';
import { LIST_PRICES } from '../../src/driver/cost/prices.ts';
import { createRun } from '../../src/driver/engine/run.ts';
import { bytesOf } from '../../src/driver/outputs/folder.ts';
import { digestOf } from '../../src/driver/plugins/load.ts';
import { Journal } from '../../src/driver/runs/journal.ts';
import { Scheduler } from '../../src/driver/schedule/wave.ts';
import { allowanceOf, describeWorkers } from '../../src/driver/settings/workers.ts';
import { selectColumns } from '../../src/formats/columns/selection.ts';
import { encodeFile } from '../../src/formats/encode.ts';
import { loadInputs, loadWhole, openInputs } from '../../src/formats/load.ts';
import { readOptions, rulesOf } from '../../src/formats/options.ts';
import { openReader } from '../../src/formats/reader.ts';
import { saveSet } from '../../src/formats/set/write.ts';
import { noUsage } from '../../src/handlers/protocol.ts';
import { createRunner } from '../../src/handlers/runner.ts';
import { givenEvaluation } from '../../src/ml/params.ts';
import { prepare } from '../../src/ml/prepare/prepare.ts';
import { readRows } from '../../src/ml/rows/view.ts';
import { diskStore } from '../../src/storage/disk.ts';
import { cells, scratch } from './files.ts';

/** `attempt` may stand in for an attempt, or let it run by calling its second argument. */
export function inlineRun({ workers = 2, memory = 256, maps = undefined, reducers = undefined, ...more } = {}) {
  const { attempt = (_, run) => run(), executor = 'local', plugins = [], ...scheduling } = more;
  const runners = Array.from({ length: workers }, () =>
    createRunner((digest) => plugins.find((each) => each.digest === digest)?.code),
  );
  const events = [];
  const notes = () => events.flatMap((event) => event.message ?? []);
  const store = diskStore(scratch());
  const described = describeWorkers({ executor, workers, memory });
  const usage = noUsage();
  const parts = {
    store,
    usage,
    workers: described,
    allowance: allowanceOf(described, { maps, reducers, partition: scheduling.partition }),
    place: { store: store.location, folder: 'run' },
    journal: new Journal(store, 'run'),
    lease: { hold: async () => undefined, noteInput: () => undefined },
    meter: new Meter({ prices: LIST_PRICES, workers: described, billed: executor === 'lambda', driver: usage }),
    executor: {
      invoke: async (call) =>
        attempt(call, async () => structuredClone(await runners[call.worker](structuredClone(call.invocation)))),
    },
    emit: (event) => events.push(event),
    note: (message) => notes().includes(message) || events.push({ type: 'note', message }),
    timings: () => ({ totalSeconds: 0, parseSeconds: 0, prepareSeconds: 0, mapSeconds: 0, reduceSeconds: 0 }),
    pluginOf: (task) => digestOf(task, plugins),
    maxCost: scheduling.maxCost,
    deadline: scheduling.deadline,
  };
  const scheduler = new Scheduler(parts);
  return { run: createRun(parts, scheduler), scheduler, events, notes, meter: parts.meter };
}

/** With `rangeBytes`, inputs are cut into partitions of about that many bytes. */
function splitting(run, { rangeBytes = undefined }) {
  return rangeBytes ? { ...run, resources: { ...run.resources, taskBytes: 32 * rangeBytes } } : run;
}

async function load(whole, data, options, needs, expected = undefined, check = undefined) {
  const given = { data, test: options.test };
  return (await openReader(splitting(whole, options), given, readOptions.parse(options), needs, expected)).load(check);
}

export async function inlineJob(algorithm, data, options = {}) {
  const { run, notes, events } = inlineRun(options);
  const params = algorithm.params.parse(options);
  const needs = algorithm.requirements(params, { test: options.test !== undefined });
  const outcome = await algorithm.execute(
    run,
    await load(run, data, options, needs, algorithm.expects, (chosen) => algorithm.checkColumns?.(chosen, params)),
    params,
  );
  const bytes: Record<string, Buffer> = {};
  for (const file of outcome.files) bytes[file.name] = Buffer.concat(await Array.fromAsync(bytesOf(file, run)));
  const text = Object.fromEntries(Object.entries(bytes).map(([name, content]) => [name, content.toString()]));
  return { ...outcome, bytes, text, events, notes: notes() };
}

export async function inlineSelection(name, data, options = {}) {
  const done = await inlineJob(algorithmNamed(name), data, options);
  return { ...done, selected: cells(done.text['selected-rows.csv']).map(Number) };
}

/** The rows of each side of each split. */
export async function splitsOf(data, params) {
  const { run } = inlineRun({ memory: 0.02 });
  const inputs = await loadInputs(
    run,
    await openInputs(run, { data, test: undefined }, { missing: 'fill' }),
    'nominal',
  );
  const given = { seed: 1, scale: 'none', nominal: 'onehot', ...params };
  const evaluation = givenEvaluation(given, false) ?? { kind: 'folds', folds: 5 };
  const { folds } = await prepare(run, inputs, { ...given, evaluation, label: 'nominal', cached: true });
  const rowsIn = async ({ dataset }) =>
    (await Array.fromAsync(readRows(run, dataset))).flatMap((block) => [...block.rows]);
  return Promise.all(
    folds
      .filter(({ test }) => test)
      .map(async ({ train, test }) => ({ train: await rowsIn(train), test: await rowsIn(test) })),
  );
}

/** The file that the rows of an input with these numbers make. */
export async function excerptOf(path, isChosen: (row: number) => boolean, options = {}) {
  const { run, notes } = inlineRun();
  const { data, excerpt } = await load(run, path, options, { label: 'nominal' });
  const parts = [];
  for (const { start, end } of data.parts) {
    const groups = new Int16Array(end - start).map((_, row) => (isChosen(start + row) ? 0 : 1));
    parts.push({ start, end, groups: await run.put(groups) });
  }
  const file = await excerpt({ parts, wanted: { start: 0, end: 1 }, inside: true }, 'kept');
  return { name: file.name, bytes: Buffer.concat(await Array.fromAsync(bytesOf(file, run))), notes: notes() };
}

export async function inlineKnn(data, options = {}) {
  const done = await inlineJob(algorithmNamed('knn'), data, { neighbors: true, saveModel: 'never', ...options });
  const { text } = done;
  const lists = Map.groupBy(cells(text['neighbors.csv'] ?? ''), ([row]) => row);
  return {
    ...done,
    rows: cells(text['predictions.csv']).map(([row]) => Number(row)),
    predicted: cells(text['predictions.csv']).map(([, predicted]) => predicted),
    nearest: [...lists.values()].map((list) =>
      list.map(([, , neighbor, distance]) => ({ neighbor: +neighbor, distance: +distance })),
    ),
  };
}

/** The rows that are not left out, with vectors spread and null for a gap. */
async function rowsOf(run, table) {
  const rows = [];
  for (const part of table.parts) {
    const partition = await run.get(part.ref);
    const stored = [...partition.features, ...(partition.label ? [partition.label] : [])];
    const readers = placeFeatures(stored, shapesOf(table.schema.features)).map(({ start, end, column }) => {
      const values = isVector(column) ? column.values : valuesOf(column);
      const cell = (at) => (Number.isNaN(values[at]) ? null : (column.categories?.[values[at]] ?? values[at] + 0));
      if (!isVector(column)) return (row) => [cell(row)];
      return (row) => {
        const cells = Array(end - start).fill(0);
        for (let at = column.offsets[row]; at < column.offsets[row + 1]; at++) cells[column.indices[at]] = cell(at);
        return cells;
      };
    });
    for (const row of keptRows(partition)) rows.push(readers.flatMap((reader) => reader(row)));
  }
  return rows;
}

const namesOf = (schema) =>
  fieldsOf(schema)
    .flatMap(spreadField)
    .map(({ name }) => name);

/** Reads an input as a job would. Rows hold the features and then the label. */
export async function readPath(path, options: Record<string, unknown> = {}) {
  const { run, notes, events } = inlineRun();
  const inputs = await load(run, path, options, { label: options.labelKind ?? 'nominal' });
  return {
    names: namesOf(inputs.data.schema),
    schema: inputs.data.schema,
    parts: inputs.data.parts,
    rows: await rowsOf(run, inputs.data),
    testRows: inputs.test && (await rowsOf(run, inputs.test)),
    notes: notes(),
    waves: events.filter(({ type }) => type === 'wave-start').length,
  };
}

/** The features of a plan's sample of about so many rows. */
export async function sampleOf(path, rows: number) {
  const { run, events } = inlineRun();
  const { inputs, options } = await openInputs(run, { data: path, test: undefined }, readOptions.parse({}));
  const table = await inputs[0].loadSample(
    selectColumns(inputs[0], options, 'none'),
    rulesOf(options, false),
    run,
    rows,
  );
  return { rows: await rowsOf(run, table), waves: events.filter(({ type }) => type === 'wave-start').length };
}

/** Reads a file with the given content as a job would. */
export function read(text: string | Uint8Array, { test = undefined, header = undefined, ...options } = {}) {
  const folder = scratch({ 'data.csv': text, 'test.csv': test ?? '', 'data.header': header ?? '' });
  const paths = { test: test && join(folder, 'test.csv'), header: header && join(folder, 'data.header') };
  return readPath(join(folder, 'data.csv'), { ...options, ...paths });
}

/** Reads an input as `inspect` and `convert` do. `save` writes it in a format, and returns the path. */
export async function readWhole(data, options = {}) {
  const { run, notes } = inlineRun();
  const { input, table } = await loadWhole(splitting(run, options), data, readOptions.parse(options));
  async function save(format, gzip = false) {
    const store = diskStore(scratch());
    const { named } = input;
    if (format === 'set') await saveSet(run, table, { store, folder: 'parts', named, signal: undefined });
    else
      await store.write(
        `saved.${format}`,
        bytesOf({ pieces: await encodeFile(run, table, { format, gzip, named, relation: 'saved' }) }, run),
      );
    return join(store.location, format === 'set' ? '' : `saved.${format}`);
  }
  const { features } = table.schema;
  return {
    names: namesOf(table.schema),
    fields: features,
    rows: await rowsOf(run, table),
    detected: input.detected,
    notes,
    save,
  };
}
