import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../support/files.ts';
import { readPath, readWhole } from '../support/inline.ts';

const TEXT = 'id,x,colour,y\nr1,1.5,red,0\nr2,,blue,1\nr3,3,red,1\n';

async function saved() {
  const file = join(scratch({ 'a.csv': TEXT }), 'a.csv');
  return { file, set: await (await readWhole(file, { rangeBytes: 20 })).save('set') };
}

test.each([
  {},
  { label: 'colour', ignore: ['id'] },
  { labelKind: 'numeric', missing: 'drop' },
  { categorical: ['x'] },
  { gaps: ['3', 'red'] },
])('a set is read with %j as its file is', async (options) => {
  const { file, set } = await saved();
  const [{ names, rows }, got] = [await readPath(file, options), await readPath(set, options)];
  expect(got).toMatchObject({ names, rows });
});

test('a fault names the row of the whole set', async () => {
  await expect(readPath((await saved()).set, { missing: 'error' })).rejects.toThrow(
    /^Row 1 of .* no value in column "x"/,
  );
});

const PART = 'parts/part-00000.mfly';
const edit = (file, change) => (set) => writeFileSync(join(set, file), change(readFileSync(join(set, file))));

test.each([
  ['a part is missing', (set) => rmSync(join(set, PART)), 'is missing'],
  ['a part is cut short', edit(PART, (bytes) => bytes.subarray(8)), 'of the wrong size'],
  ['a part is changed', edit(PART, (bytes) => bytes.with(-9, 77)), 'has changed since it was written'],
  ['the manifest is missing', (set) => rmSync(join(set, 'manifest.json')), 'is not a whole partitioned set'],
  ['the manifest is cut short', edit('manifest.json', (bytes) => bytes.subarray(0, 100)), 'is damaged'],
  [
    'a later release wrote it',
    edit('manifest.json', (bytes) => String(bytes).replace('Version": 1', 'Version": 2')),
    'format version 2',
  ],
])('a set is refused if %s', async (_, damage, message) => {
  const { set } = await saved();
  damage(set);
  await expect(readPath(set)).rejects.toMatchObject({ kind: 'input', message: expect.stringContaining(message) });
});
