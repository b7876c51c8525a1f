import { expect, test } from 'vitest';
import { mayflyJson } from '../../support/command.ts';
import { scratch } from '../../support/files.ts';

test.each([
  ['--count-by tags --list tags', 4],
  ['--count-by tags', 5],
  ['--count-by tags[-1]', 4],
])('with %s, a plan expects the columns that the run makes', async (flags, columns) => {
  const folder = scratch({ 'log.csv': 'site,tags\na,"x, y"\na,"y,x,"\nb,x\nb,\n' });
  const line = `aggregate log.csv --by site ${flags}`;
  const [planned, done] = [await mayflyJson(folder, `${line} --dry-run`), await mayflyJson(folder, line)];
  expect([planned.data.features, done.data.features]).toEqual([columns, columns]);
});
