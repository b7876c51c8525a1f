import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openParquetFile } from '../../src/formats/parquet/file.ts';
import { scratch } from '../support/files.ts';
import { inlineRun, readPath, readWhole } from '../support/inline.ts';

const fixture = (name) => join(import.meta.dirname, `parquet/${name}.parquet`);
const ROWS = Array.from({ length: 40 }, (_, i) => [i % 7 === 3 ? null : i / 4, i * i, ['NA', 'é', 'b'][i % 3]]);

test.each(['none', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4'])(
  "pyarrow's file with %s compression is read at any split",
  async (codec) => {
    for (const rangeBytes of [undefined, 50, 200])
      expect((await readPath(fixture(codec), { rangeBytes })).rows).toEqual(ROWS);
  },
);

test('each type becomes the nearest that Mayfly has', async () => {
  const { rows, fields, notes } = await readWhole(fixture('types'));
  expect(rows).toEqual([
    [
      'true',
      0.5,
      2 ** 32 - 1,
      2 ** 53,
      0.07,
      '2024-02-29',
      '1969-12-31T23:59:58.00025',
      '["a","b"]',
      1.5,
      0,
      null,
      'p',
    ],
    [null, -1.25, 0, 2, -12.3, null, '2024-01-01T00:00:00', '[]', 0, 0, null, 'q'],
  ]);
  expect(fields.map(({ kind }) => kind).join(' ')).toBe(
    'nominal numeric numeric numeric numeric date date text vector numeric nominal',
  );
  expect(notes()).toEqual([expect.stringContaining('--categorical id keeps them')]);
  expect((await readWhole(fixture('types'), { features: ['id'], categorical: ['id'] })).rows[0][0]).toBe(
    '9007199254740993',
  );
});

test("pandas' index is left out, and is not taken for the label", async () => {
  expect(await readPath(fixture('index'))).toMatchObject({
    names: ['x', 'y'],
    notes: [expect.stringContaining('"key"')],
  });
  expect((await readPath(fixture('index'), { keepIndex: true, label: 'y' })).rows[0]).toEqual([1.5, 70, '0']);
});

test('lists of different lengths are not padded', async () => {
  await expect(readPath(fixture('ragged'))).rejects.toThrow(/Row 1 .* 1 number in column "v" where others have 2/);
  expect((await readPath(fixture('ragged'), { categorical: ['v'] })).rows[1]).toEqual(['[3]', '1']);
});

test('an element of a vector can be chosen', async () => {
  expect((await readPath(fixture('types'), { features: ['small', 'point[0]'] })).rows).toEqual([
    [0.5, 1.5, 'p'],
    [-1.25, 0, 'q'],
  ]);
});

test('a column of a row group is one range request', async () => {
  const { run } = inlineRun();
  const ranges = [];
  const readSource = (source, range, into) => ranges.push(range) && run.readSource(source, range, into);
  const file = await openParquetFile({ ...run, readSource }, (await run.find(fixture('snappy'))).files[0]);
  expect(Array.from(await file.read('n', 1, { start: 15, end: 17 }))).toEqual([225n, 256n]);
  const [, chunk, ...more] = ranges;
  expect([BigInt(chunk.end - chunk.start), more]).toEqual([
    file.metadata.row_groups[1].columns[1].meta_data.total_compressed_size,
    [],
  ]);
});

test("Spark's folders give a column, and a part with no bytes is an error", async () => {
  const part = readFileSync(fixture('snappy'));
  const files = { _SUCCESS: '', 'year=2023/part-0.parquet': part, 'year=2024/part-0.parquet': part };
  const { names, rows } = await readPath(scratch(files));
  expect(names).toEqual(['x', 'n', 'year', 'c']);
  expect(rows).toEqual([2023, 2024].flatMap((year) => ROWS.map(([x, n, c]) => [x, n, year, c])));
  await expect(readPath(scratch({ ...files, 'year=2024/part-1.parquet': '' }))).rejects.toThrow(
    'part-1.parquet is damaged',
  );
  await expect(readPath(scratch({ ...files, '_delta_log/0.json': '{}' }))).rejects.toThrow('Delta');
});

test('wide decimals are rounded once, times are text, and booleans from pandas are spelled as in its CSV', async () => {
  expect((await readWhole(fixture('exact'))).rows).toEqual([
    [123456.29, '01:02:03'],
    [-590.39, '23:00:00.5'],
    [null, null],
  ]);
  expect((await readPath(fixture('booleans'))).rows).toEqual([
    [1, 'True'],
    [2, 'False'],
  ]);
});
