/** Ids and Parquet in the outputs. Each is compared with the run that has neither, joined to the ids by row number. */

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { jobNamed } from '../../../src/algorithms/registry.ts';
import { packTexts } from '../../../src/core/data/texts.ts';
import { RowWriter, writtenFiles } from '../../../src/dataflow/write-rows.ts';
import { collect } from '../../../src/driver/outputs/publish.ts';
import { bayes, cnn, knn, plan } from '../../../src/index.ts';
import { NEIGHBORS_TABLE } from '../../../src/ml/apply/formats.ts';
import { rowFiles } from '../../../src/ml/apply/row-files.ts';
import { commandOf } from '../../../src/ml/pipeline/command.ts';
import { estimatorOf } from '../../../src/ml/plugins/learner.ts';
import { notes, visitFiles, visits } from '../../support/clusters.ts';
import { cells, csv, scratch } from '../../support/files.ts';
import { inlineJob, inlineRun, readPath, readWhole } from '../../support/inline.ts';
import { fileOf, inlineFit, inlinePipeline, inlinePredict } from '../../support/models.ts';
import { generator } from '../../support/points.ts';

const COLUMNS = ['a', 'b', 'y'];

function sample(count, prefix = '00', seed = 1) {
  const random = generator(seed);
  const rows = Array.from({ length: count }, () => [random(), random()]).map(([a, b]) => [a, b, Number(a > b)]);
  const ids = rows.map((_, row) => `${prefix}${row}`);
  const withIds = (at = 3, name = 'key') =>
    csv([COLUMNS.toSpliced(at, 0, name), ...rows.map((row, i) => row.toSpliced(at, 0, ids[i]))]);
  return { rows, ids, withIds, plain: csv([COLUMNS, ...rows]) };
}

/** A file of the run without ids, with those of its rows and of their neighbours added. */
function joined(text, ids, neighborIds = undefined) {
  const header = [text.split('\n', 1), ...(ids ? ['key'] : []), ...(neighborIds ? ['neighbor_key'] : [])];
  const more = (line) => [...(ids ? [ids[line[0]]] : []), ...(neighborIds ? [neighborIds[line[2]]] : [])];
  return csv([header, ...cells(text).map((line) => [...line, ...more(line)])]);
}

const bufferOf = (bytes) => new Uint8Array(bytes).buffer;
const parquetRows = (bytes) => parquetReadObjects({ file: bufferOf(bytes) });
const columnsIn = (bytes) => parquetMetadata(bufferOf(bytes)).schema.slice(1);
const typesIn = (bytes) => columnsIn(bytes).map(({ type, converted_type }) => converted_type ?? type);
const lastColumn = (text) => cells(text).map((line) => line.at(-1));

async function asCsv(bytes) {
  const rows = await parquetRows(bytes);
  const field = (value) => (/[",\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
  const names = columnsIn(bytes).map(({ name }) => name);
  return csv([names, ...rows.map((row) => names.map((name) => field(row[name])))]);
}

describe.each([
  [
    'knn',
    { neighbors: true, folds: 2 },
    { predictions: 'INT64 UTF8 UTF8', neighbors: 'INT64 INT64 INT64 DOUBLE UTF8' },
  ],
  ['bayes', { probabilities: true }, { predictions: 'INT64 UTF8 UTF8', probabilities: 'INT64 DOUBLE DOUBLE' }],
  ['linreg', { holdout: 0.3 }, { predictions: 'INT64 DOUBLE DOUBLE' }],
  ['kmeans', { k: 2, restarts: 1, maxIter: 2 }, { predictions: 'INT64 INT64' }],
  ['pca', { components: 1 }, { transformed: 'INT64 DOUBLE' }],
  ['cnn', { holdout: 0.3 }, { 'selected-rows': 'INT64', predictions: 'INT64 UTF8 UTF8' }],
])('%s', (name, options, files) => {
  test('adds an id that is neither a feature nor the label to each file, in CSV and in Parquet', async () => {
    const { ids, withIds, plain } = sample(120);
    const [data, named] = [fileOf(withIds()), { ...options, id: 'key' }];
    const without = await inlineFit(name, fileOf(plain), options);
    const inCsv = await inlineFit(name, data, { ...named, rangeBytes: 2000, maps: 2, reducers: 3 });
    const inParquet = await inlineFit(name, data, { ...named, outFormat: 'parquet' });
    expect([inCsv.metrics, inCsv.data]).toEqual([without.metrics, without.data]);
    for (const [stem, types] of Object.entries(files)) {
      const expected = joined(without.text[`${stem}.csv`], ids, stem === 'neighbors' ? ids : undefined);
      const bytes = inParquet.bytes[`${stem}.parquet`];
      expect([inCsv.text[`${stem}.csv`], await asCsv(bytes)]).toEqual([expected, expected]);
      expect([typesIn(bytes).join(' '), `${stem}.csv` in inParquet.bytes]).toEqual([`${types} UTF8`, false]);
    }
    const planned = await plan(name, data, { ...named, outFormat: 'parquet', workers: 2, out: scratch() });
    const ofWriting = (waves) => waves.filter((wave) => /-(rows|names)$/.test(wave));
    expect(ofWriting(planned.waves.map((wave) => wave.name))).toEqual(ofWriting(inParquet.waves));
  });
});

test('an id comes back as text, is guarded in CSV alone, and never drops its row', async () => {
  const given = ['007', '9007199254740993123', '=1+1', '', 'NA', '"a,""b""\nc"', '1.50', 'añ😀'];
  const ids = given.with(5, 'a,"b"\nc');
  const data = fileOf(csv([['key', 'x', 'y'], ...given.map((id, row) => [id, row, 'p'])]));
  const options = { id: 'key', missing: 'drop' };
  expect((await inlineFit('bayes', data, options)).text['predictions.csv']).toBe(
    `row,predicted,actual,key\n${csv(given.with(2, "'=1+1").map((id, row) => [row, 'p', 'p', id]))}`,
  );
  const { bytes } = await inlineFit('bayes', data, { ...options, outFormat: 'parquet' });
  expect((await parquetRows(bytes['predictions.parquet'])).map(({ key }) => key)).toEqual(ids.with(3, null));
  const read = await readPath(fileOf(bytes['predictions.parquet'], 'p.parquet'), {
    features: ['key'],
    label: 'actual',
  });
  expect(read.rows.map(([key]) => key)).toEqual(ids.with(3, null));
  const { predictions, probabilities } = await bayes(data, { id: 'key', probabilities: true });
  expect(predictions.map(({ names }) => names.key)).toEqual(ids);
  expect(probabilities).toEqual(ids.map((key, row) => ({ row, values: [1], names: { key } })));
});

test('every kind of table can have ids, and more of them than a column has categories', async () => {
  const { rows, ids, withIds } = sample(1100);
  const long = rows.map((_, row) => 2n ** 63n - 1n - BigInt(row));
  const lines = csv(rows.map((row, i) => [ids[i], ...row]));
  const declared = '@relation r\n@attribute key integer\n@attribute a real\n@attribute b real\n@attribute y {0,1}\n';
  const parquet = (features) =>
    fileOf(
      new Uint8Array(
        parquetWriteBuffer({
          columnData: [
            ...features.map((name, at) => ({ name, data: rows.map((row) => row[at]) })),
            { name: 'key', data: long, type: 'INT64' },
          ],
        }),
      ),
      'data.parquet',
    );
  const sparse = rows.map(([a, b, y], i) => `{0 ${ids[i]}, 1 ${a}, 2 ${b}, 3 ${y}}\n`).join('');
  const inputs = [
    [fileOf(`${declared}@data\n${lines}`, 'data.arff'), ids],
    [fileOf(`${declared}@data\n${sparse}`, 'data.arff'), ids],
    [fileOf(`${declared}@inputs key, a, b\n@outputs y\n@data\n${lines}`, 'data.dat'), ids],
    [parquet(COLUMNS), long.map(String)],
    [await (await readWhole(fileOf(withIds()), { categorical: ['key'] })).save('set'), ids],
    [
      {
        columns: ['a', 'key', 'b'],
        features: rows.map(([a, b], i) => [a, ids[i], b]),
        labels: rows.map((row) => row[2]),
      },
      ids,
    ],
  ];
  for (const [data, expected] of inputs) {
    const done = await inlineFit('bayes', data, { id: 'key' });
    expect([done.data.features, done.metrics.classes.length, lastColumn(done.text['predictions.csv'])]).toEqual([
      2,
      2,
      expected,
    ]);
  }
});

test('ids stay with their rows where others are dropped or skipped, and where vectors are spread', async () => {
  const data = fileOf('key,x,y\nk0,1,p\nk1,,p\nk2,1,2,3\nk3,oops,q\nk4,5,q\nk5,6,\nk6,7,p\n');
  const { text } = await inlineFit('bayes', data, { id: 'key', missing: 'drop', badRows: 'skip', numeric: ['x'] });
  expect(cells(text['predictions.csv']).map((line) => [line[0], line[3]])).toEqual(
    [0, 4, 6].map((row) => [`${row}`, `k${row}`]),
  );

  const names = Array.from({ length: 20 }, (_, i) => `@attribute v${i} real\n`).join('');
  const wide = `@relation r\n@attribute key string\n${names}@data\n{0 01, 1 1}\n{0 02, 2 1}\n{0 03, 20 1}\n`;
  const vectors = await (await readWhole(fileOf(wide, 'wide.arff'))).save('parquet');
  const spread = await inlineFit('pca', vectors, { id: 'key', ignore: ['v3'], components: 1 });
  expect([spread.waves.includes('reselect'), lastColumn(spread.text['transformed.csv'])]).toEqual([
    true,
    ['01', '02', '03'],
  ]);
});

test('rows take the ids of the test set and neighbours those of the data, whichever has any', async () => {
  const [train, fresh] = [sample(40), sample(9, 't', 2)];
  const run = (data, test, id) =>
    inlineFit('knn', fileOf(data), { test: fileOf(test, 'test.csv'), neighbors: true, id });
  const expected = (await run(train.plain, fresh.plain, undefined)).text['neighbors.csv'];
  for (const [inData, inTest] of [
    [true, true],
    [true, false],
    [false, true],
  ]) {
    const done = await run(inData ? train.withIds() : train.plain, inTest ? fresh.withIds(0) : fresh.plain, 'key');
    expect(done.text['neighbors.csv']).toBe(joined(expected, inTest && fresh.ids, inData && train.ids));
    expect(/Warning: \S+ has no column "key"/.test(done.notes.join())).toBe(!inData || !inTest);
  }
});

test('without a header, the id is found by its place, with or without the label before it', async () => {
  const [train, fresh] = [sample(30, '5'), sample(6, '7', 2)];
  const data = fileOf(csv(train.rows.map(([a, b, y], i) => [y, train.ids[i], a, b])));
  const options = { label: 'first', id: 'c2' };
  const fitted = await inlineFit('bayes', data, options);
  const expected = (await inlineFit('bayes', fileOf(train.plain), { test: fileOf(fresh.plain) })).predicted;
  for (const labels of [[], [1]]) {
    const test = fileOf(csv(fresh.rows.map(([a, b], i) => [...labels, fresh.ids[i], a, b])));
    for (const done of [await inlineFit('bayes', data, { ...options, test }), await inlinePredict(fitted, test)])
      expect([done.predicted, lastColumn(done.text['predictions.csv'])]).toEqual([expected, fresh.ids]);
  }
});

test('a model keeps its id for predict, which may do without it or name another', async () => {
  const fresh = sample(8, 't', 2);
  const fitted = await inlinePipeline(fileOf(sample(40).withIds()), { steps: ['pca', 'bayes'], id: 'key' });
  const files = async (data, options = {}) =>
    (await inlinePredict(fitted, fileOf(data), { probabilities: true, ...options })).text;
  const [without, withIds] = [await files(fresh.plain), await files(fresh.withIds(1))];
  for (const name of ['predictions.csv', 'probabilities.csv'])
    expect(withIds[name]).toBe(joined(without[name], fresh.ids));
  expect((await files(fresh.withIds(0, 'row'), { id: 'row' }))['predictions.csv']).toBe(
    withIds['predictions.csv'].replace('key', 'row.1'),
  );
  expect(fitted.model.features).toEqual(['a', 'b']);
  await expect(files(fresh.plain, { id: 'key' })).rejects.toThrow(/^--id names "key", which is not a column of/);
  await expect(files(fresh.plain, { id: 'a' })).rejects.toThrow('--id names "a", which is a feature of model.json');
});

test.each([
  [{ id: 'kee' }, /^--id names "kee", which is not a column of .+; choose among "a", "b", "y", "key"\.$/],
  [{ id: 'key', label: 'key' }, /^--id names "key", which is the label; choose another\.$/],
  [{ id: 'key', features: ['a', 'key'] }, /^--id names "key", which is among the --features/],
  [{ id: 'key', text: ['key'] }, /^--id names "key", which is the text/],
  [{ outFormat: 'parquet' }, /^outFormat is for files/],
])('%j is refused', async (options, message) => {
  await expect(bayes(fileOf(sample(5).withIds()), options)).rejects.toThrow(message);
});

test("documents' files go in predictions.csv alone, unless they are asked for", async () => {
  const folder = scratch(notes(12));
  const headers = async (id) => {
    const { text } = await inlineFit('knn', folder, { neighbors: true, k: 1, folds: 2, id });
    return ['predictions.csv', 'neighbors.csv'].map((name) => text[name].split('\n', 1)[0]);
  };
  expect(await headers(undefined)).toEqual(['row,predicted,actual,file', 'row,rank,neighbor,distance']);
  expect((await headers('file'))[1]).toBe('row,rank,neighbor,distance,file,neighbor_file');
});

test('groups of logs are the same in Parquet', async () => {
  const [logs, options] = [scratch(visitFiles(visits(100))), { by: ['site'], mean: ['bytes'], countBy: ['action'] }];
  const [inCsv, one, many] = await Promise.all(
    [{}, { outFormat: 'parquet' }, { outFormat: 'parquet', maps: 3, reducers: 3 }].map((more) =>
      inlineJob(jobNamed('aggregate'), logs, { ...options, ...more }),
    ),
  );
  const bytes = one.bytes['aggregated.parquet'];
  expect([await asCsv(bytes), many.bytes]).toEqual([inCsv.text['aggregated.csv'], one.bytes]);
  expect(typesIn(bytes).slice(0, 5)).toEqual(['UTF8', 'UTF8', 'INT64', 'DOUBLE', 'INT64']);
  const planned = await plan('aggregate', logs, { ...options, outFormat: 'parquet' });
  expect(planned.waves.at(-1).name).toBe('write-rows');
});

test("a plugin's own id and outFormat are left to it", async () => {
  const step = estimatorOf({
    ...{ name: 'own', description: '', label: 'numeric', params: z.object({ id: z.number(), outFormat: z.string() }) },
    fit: async () => null,
    predict: () => [],
  });
  const job = commandOf(step);
  const needs = job.requirements(job.params.parse({ id: 7, outFormat: 'parquet' }), { test: false });
  expect([needs.id, needs.outFormat]).toEqual([undefined, undefined]);
});

test('the library returns the ids of neighbours and of kept rows, and a run replaces files of the other format', async () => {
  const [{ ids, withIds }, out] = [sample(30), scratch()];
  const data = fileOf(withIds());
  const { neighbors } = await knn(data, { id: 'key', neighbors: true, k: 2 });
  expect(neighbors.map(({ names, neighborNames }) => [names.key, neighborNames.key])).toEqual(
    Array.from({ length: 60 }, (_, i) => [ids[i >> 1], ids[neighbors[i].neighbor]]),
  );
  const { selected, selectedNames } = await cnn(data, { id: 'key', out: undefined });
  expect([selected.length > 1, selectedNames]).toEqual([true, selected.map((row) => ({ key: ids[row] }))]);

  await cnn(data, { id: 'key', out });
  await cnn(data, { id: 'key', out, outFormat: 'parquet' });
  expect(readdirSync(out).sort()).toEqual(['report.html', 'result.json', 'selected-rows.parquet', 'selected.csv']);
  expect(lastColumn(readFileSync(join(out, 'selected.csv'), 'utf8'))).toEqual(selected.map((row) => ids[row]));
});

describe('neighbours that come line by line', () => {
  const ROWS = 60_000;
  const idOf = (row) => `n${ROWS - row}`;

  /** Some tasks write the lines of a self-join, whose table has its ids in six parts. */
  async function written(lines, outFormat, tasks) {
    const { run, events } = inlineRun({ reducers: tasks });
    const parts = [];
    for (let start = 0; start < ROWS; start += ROWS / 6) {
      const names = await run.put([packTexts(Array.from({ length: ROWS / 6 }, (_, i) => idOf(start + i)))]);
      parts.push({ start, end: start + ROWS / 6, names });
    }
    const data = { name: 'data', schema: { features: [] }, rows: ROWS, parts: [], names: { columns: ['key'], parts } };
    const { staged, finish } = rowFiles({ id: 'key', outFormat }, { data, test: undefined });
    const [formats, outputs] = [[{ ...NEIGHBORS_TABLE, staged }], []];
    for (let task = 0; task < tasks; task++) {
      const own = lines.slice(
        Math.floor((task * lines.length) / tasks),
        Math.floor(((task + 1) * lines.length) / tasks),
      );
      const [rows, ranks, neighbors, distances] = [0, 1, 2, 3].map(
        (at) => new Float64Array(own.map((line) => line[at])),
      );
      const writer = new RowWriter(run, formats);
      await writer.add({ rows, ranks, neighbors, distances });
      outputs.push({ pieces: await writer.finish() });
    }
    const [{ bytes }] = (
      await collect(await finish(run, writtenFiles(formats, { outputs, writes: [] })), run)
    ).values();
    return {
      bytes: Buffer.from(bytes),
      tasks: events.filter(({ type }) => type === 'wave-start').map((wave) => wave.tasks),
    };
  }

  const random = generator(3);
  const lines = Array.from({ length: ROWS }, (_, row) =>
    Array.from({ length: Math.floor(5.6 * random()) }, (_, i) => [row, i + 1, Math.floor(ROWS * random() ** 3), i / 4]),
  ).flat();
  const HEADER = 'row,rank,neighbor,distance,key,neighbor_key\n';

  test('get their ids from several tasks, across groups of lines', async () => {
    const { bytes, tasks } = await written(lines, 'csv', 4);
    const expected = HEADER + csv(lines.map((line) => [...line, idOf(line[0]), idOf(line[2])]));
    expect([tasks, bytes.toString() === expected]).toEqual([[2, 4, 2], true]);
  });

  test('are the same bytes of Parquet from any number of tasks', async () => {
    const [one, many] = [await written(lines, 'parquet', 1), await written(lines, 'parquet', 3)];
    const file = bufferOf(many.bytes);
    const [[row, rank, neighbor, distance], rowStart] = [lines.at(-1), lines.length - 1];
    expect([one.bytes.equals(many.bytes), parquetMetadata(file).row_groups.length]).toEqual([true, 2]);
    expect((await parquetReadObjects({ file, rowStart })).map(Object.values)).toEqual([
      [...[row, rank, neighbor].map(BigInt), distance, idOf(row), idOf(neighbor)],
    ]);
  });

  test('may be none', async () => {
    expect((await written([], 'csv', 2)).bytes.toString()).toBe(HEADER);
    expect(await parquetRows((await written([], 'parquet', 2)).bytes)).toEqual([]);
  });
});
