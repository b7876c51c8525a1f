import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { publish } from '../../src/driver/outputs/folder.ts';
import { contents, scratch } from '../support/files.ts';

const EARLIER = {
  'result.json': '{"outputs":["a.csv","old.csv","../outside"]}',
  'a.csv': 'earlier',
  'old.csv': 'stale',
  'mine.txt': 'notes',
};
const lostStore = { get: () => Promise.reject(new Error('the store is gone')) };
const report = { name: 'report.html', page: (result) => Buffer.from(`a page of the ${result}`) };
const publishTo = (out, files, inputs = []) =>
  publish({ out, files, report, inputs, uniqueName: 'run' }, lostStore, () => 'result');

test("a run replaces the earlier run's files and touches no others", async () => {
  const out = scratch(EARLIER);
  await publishTo(out, [{ name: 'a.csv', pieces: ['new', ' text'] }]);
  expect(contents(out)).toEqual({
    'a.csv': 'new text',
    'mine.txt': 'notes',
    'report.html': 'a page of the result',
    'result.json': '"result"\n',
  });
});

test('a failure while writing leaves the earlier run as it was', async () => {
  const out = scratch(EARLIER);
  const files = [
    { name: 'a.csv', pieces: ['new'] },
    { name: 'b.csv', pieces: ['half', { key: 'lost' }] },
  ];
  await expect(publishTo(out, files)).rejects.toThrow('the store is gone');
  expect([contents(out), readdirSync(out).length]).toEqual([EARLIER, 4]);
});

test('an output never replaces a folder or an input', async () => {
  const out = scratch(EARLIER);
  mkdirSync(join(out, 'b.csv'));
  const files = ['a.csv', 'b.csv'].map((name) => ({ name, pieces: ['new'] }));
  await expect(publishTo(out, files)).rejects.toThrow('is a folder');
  await expect(publishTo(out, files.slice(0, 1), [join(out, 'a.csv')])).rejects.toThrow('is an input of this run');
  expect(contents(out)).toEqual(EARLIER);
});
