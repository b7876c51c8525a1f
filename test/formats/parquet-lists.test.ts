import { statSync } from 'node:fs';
import { join } from 'node:path';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { expect, test } from 'vitest';
import { algorithmNamed } from '../../src/algorithms/registry.ts';
import { endToEnd } from '../../src/core/math/range.ts';
import { readOptions } from '../../src/formats/options.ts';
import { decodeLists, indexColumn } from '../../src/formats/parquet/decode.ts';
import { openParquetFile } from '../../src/formats/parquet/file.ts';
import { pageRun } from '../../src/formats/parquet/page-runs.ts';
import { openReader } from '../../src/formats/reader.ts';
import { spaceOf } from '../../src/ml/neighbors/space.ts';
import { scratch } from '../support/files.ts';
import { excerptOf, inlineJob, inlineKnn, inlineRun, read, readPath, readWhole, sampleOf } from '../support/inline.ts';

const fixture = (name) => join(import.meta.dirname, `parquet/${name}.parquet`);
const times = <T>(length: number, make: (i: number) => T) => Array.from({ length }, (_, i) => make(i));
const ROWS = times(150, (i) => [...times(6, (j) => Math.fround(((7 * i + 3 * j) % 101) / 7)), String(i % 3)]);
/** A task then has room for a page, and for a sixth of the column. */
const SHARED = { rangeBytes: 250 };

const LIST = [
  { name: 'v', repetition_type: 'REQUIRED', converted_type: 'LIST', num_children: 1 },
  { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
  { name: 'element', repetition_type: 'REQUIRED', type: 'FLOAT' },
];

/** A file of lists by another writer than pyarrow. */
function listsFile(lists: number[][], options = {}) {
  const schema = [
    { name: 'root', num_children: 2 },
    ...LIST,
    { name: 'label', repetition_type: 'REQUIRED', type: 'INT32' },
  ];
  const columnData = [
    { name: 'v', data: lists },
    { name: 'label', data: lists.map((_, i) => i % 2) },
  ];
  const bytes = new Uint8Array(parquetWriteBuffer({ columnData, schema, ...options }));
  return join(scratch({ 'lists.parquet': bytes }), 'lists.parquet');
}

test.each(['lists', 'lists-v2'])('%s: a row group that no task could hold is read by several', async (name) => {
  expect(await readPath(fixture(name))).toMatchObject({ rows: ROWS, waves: 1 });
  const shared = await readPath(fixture(name), SHARED);
  expect(shared).toMatchObject({ rows: ROWS, waves: 2 });
  expect(shared.parts.length).toBeGreaterThan(6);
});

test('any rows are read from their own pages alone', async () => {
  const { run } = inlineRun();
  let fetched = 0;
  const readSource = (source, range, into) => {
    fetched += range.end - range.start;
    return run.readSource(source, range, into);
  };
  const file = await openParquetFile({ ...run, readSource }, (await run.find(fixture('lists'))).files[0]);
  const index = await file.indexPages('v', 0, 150);
  for (let start = 0; start < 149; start++) {
    const rows = { start, end: start + 2 };
    fetched = 0;
    const { values } = await file.readLists('v', 0, rows, pageRun(index, rows));
    expect([...values]).toEqual(ROWS.slice(start, start + 2).flatMap((row) => row.slice(0, 6)));
    expect(fetched).toBeLessThan(statSync(fixture('lists')).size / 4);
  }
});

/** A column of lists of 0, 1, 2, … in pages of the given numbers of values, which may end inside a row as older pyarrow's do. */
function cutPages(lengths: number[], pageValues: number[]) {
  const levels = lengths.flatMap((length) => times(length, (i) => Number(i > 0)));
  const out = new ByteWriter();
  for (let start = 0, i = 0; start < levels.length; start += pageValues[i++ % pageValues.length]) {
    const own = levels.slice(start, start + pageValues[i % pageValues.length]);
    const runs = (each) =>
      Buffer.concat([
        new Uint8Array(Int32Array.of(2 * each.length).buffer),
        Buffer.from(each.flatMap((level) => [2, level])),
      ]);
    const values = new Uint8Array(Float32Array.from(own, (_, at) => start + at).buffer);
    const page = Buffer.concat([runs(own), runs(own.map(() => 1)), values]);
    const data_page_header = {
      num_values: own.length,
      encoding: 'PLAIN',
      definition_level_encoding: 'RLE',
      repetition_level_encoding: 'RLE',
    };
    writePageHeader(out, {
      type: 'DATA_PAGE',
      uncompressed_page_size: page.length,
      compressed_page_size: page.length,
      data_page_header,
    });
    out.appendBytes(page);
  }
  const bytes = BigInt(out.offset);
  const meta_data = {
    ...{
      type: 'FLOAT',
      codec: 'UNCOMPRESSED',
      path_in_schema: ['v', 'list', 'element'],
      num_values: BigInt(levels.length),
    },
    ...{ data_page_offset: 0n, total_compressed_size: bytes, total_uncompressed_size: bytes },
  };
  const row_groups = [{ num_rows: BigInt(lengths.length), columns: [{ meta_data }] }];
  return { file: out.getBuffer(), metadata: { schema: [{ name: 'root', num_children: 1 }, ...LIST], row_groups } };
}

test.each([
  ['even lists', times(12, () => 7), [10, 3, 16]],
  ['lists longer than a page', times(6, () => 7), [3]],
  ['uneven lists', times(12, (i) => 1 + (i % 5)), [4, 9]],
  ['pages longer than a fetch of their headers', times(14, () => 700), [1000, 1000, 1000, 1010, 1000, 1900]],
])('rows that go on in the next page are whole: %s', async (_, lengths, pageValues) => {
  const { file, metadata } = cutPages(lengths, pageValues);
  const index = await indexColumn(file, metadata, lengths.length);
  for (const [row, { start, end }] of endToEnd(lengths).entries()) {
    const rows = { start: row, end: row + 1 };
    const { values } = await decodeLists(file, metadata, rows, pageRun(index, rows));
    expect([...values]).toEqual(times(end - start, (i) => start + i));
  }
});

test('null elements are gaps, and null rows are bad rows, at any split', async () => {
  const all = times(150, (i) => [...times(6, (j) => ((i + j) % 31 === 0 ? null : i - j)), String(i % 3)]);
  for (const split of [{}, SHARED]) {
    await expect(readPath(fixture('lists-holes'), split)).rejects.toThrow(/Row \d*0 .* has no vector in column "v"/);
    const { rows } = await readPath(fixture('lists-holes'), { ...split, badRows: 'skip' });
    expect(rows).toEqual(all.filter((_, i) => i % 40 > 0));
  }
});

test('a long list that makes up for a null row does not shift the rows between them', async () => {
  await expect(readPath(fixture('lists-uneven'), { rangeBytes: 400, badRows: 'skip' })).rejects.toThrow(
    /different lengths|11 numbers/,
  );
});

test('a page that no task can hold is refused', async () => {
  const path = listsFile(times(100, (i) => times(20, (j) => i + j)));
  await expect(readPath(path, SHARED)).rejects.toThrow(/One page of column "v" .* write smaller pages/);
});

test.each([
  ['narrow', 5, { scale: 'standard' }],
  ['wide', 2100, { scale: 'none' }],
])('%s dense lists give the answers of the same vectors stored without zeros', async (_, size, params) => {
  const path = listsFile(
    times(66, (i) => times(size, (j) => ((i + j) % 4 === 0 ? 0 : Math.fround(1 + Math.sin(i * j + i))))),
  );
  const sparse = await (await readWhole(path)).save('set');
  const options = { ...params, holdout: 0.2, workers: 1 };
  const [dense, expected] = [await inlineKnn(path, options), await inlineKnn(sparse, options)];
  expect(dense.text).toEqual(expected.text);
  const bayes = async (data) =>
    (await inlineJob(algorithmNamed('bayes'), data, { holdout: 0.2, probabilities: true })).text['probabilities.csv'];
  expect(await bayes(path)).toEqual(await bayes(sparse));
});

test.each([
  ['dense floats', (i, j) => Math.sin(i + j), 4.5, false],
  ['dense bytes', (i, j) => ((i + j) % 100) + 1, 2.5, false],
  ['mostly zeros', (i, j) => Number((i + j) % 20 === 0), 0.5, true],
])('lists of %s are stored small, and searched as what they are', async (_, value, mostBytes, sparse) => {
  const { parts } = await readPath(listsFile(times(400, (i) => times(260, (j) => value(i, j)))));
  const rowBytes = parts.reduce((bytes, { ref }) => bytes + ref.end - ref.start, 0) / 400;
  expect(rowBytes / 260).toBeLessThan(mostBytes);
  expect('entries' in spaceOf(260, 'euclidean', rowBytes)).toBe(sparse);
});

test("a plan takes a vector's width from the file, as lists or as Spark's vectors", async () => {
  for (const data of [fixture('lists'), await (await readWhole(fixture('lists'))).save('parquet')]) {
    const reader = await openReader(
      inlineRun().run,
      { data, test: undefined },
      readOptions.parse({}),
      { label: 'nominal' },
      undefined,
    );
    const sizing = await reader.size();
    expect([sizing.data.features, sizing.notes]).toEqual([6, []]);
  }
});

test('a sample comes from all through a row group, and from each of many', async () => {
  const { rows, waves } = await sampleOf(fixture('lists'), 24);
  expect([rows, waves]).toEqual([times(24, (i) => ROWS[Math.floor((150 * i) / 24)].slice(0, 6)), 0]);
  const groups = listsFile(
    times(240, (i) => [i]),
    { rowGroupSize: 15 },
  );
  expect((await sampleOf(groups, 24)).rows).toEqual(times(24, (i) => [10 * i]));
  expect((await sampleOf(groups, 1000)).rows).toEqual(times(240, (i) => [i]));
});

test('rows are kept from a row group too large to copy', async () => {
  const { bytes } = await excerptOf(fixture('lists'), (row) => row % 50 === 7, SHARED);
  expect((await read(bytes)).rows).toEqual([ROWS[7], ROWS[57], ROWS[107]]);
});

test('k-means gives lists without zeros the very clusters of the same numbers in CSV', async () => {
  const lists = ROWS.map((row) => row.slice(0, -1).map((value) => Math.fround(value + 1)));
  const csv = join(scratch({ 'rows.csv': lists.map((list) => list.join()).join('\n') }), 'rows.csv');
  const ofLists = await inlineJob(algorithmNamed('kmeans'), listsFile(lists), { k: 4, ignore: ['label'] });
  const ofCsv = await inlineJob(algorithmNamed('kmeans'), csv, { k: 4 });
  expect(ofLists.text['predictions.csv']).toBe(ofCsv.text['predictions.csv']);
  expect(ofLists.metrics).toEqual(ofCsv.metrics);
});
