import { expect, test } from 'vitest';
import { mayfly } from '../support/command.ts';
import { scratch } from '../support/files.ts';

test.each([
  ['knn', "missing required argument 'data'; write mayfly knn [options] <data>."],
  ['knn a.csv --k 3', "unknown option '--k' (Did you mean -k?)"],
  ['linreg a.csv --k 3', "unknown option '--k'; mayfly linreg --help lists them."],
  ['classify a.csv', "unknown command 'classify'; mayfly --help lists them."],
  ['knn a.csv b.csv', 'in quotes. A test set goes after --test.'],
  ['inspect a.csv b.csv', 'in quotes.'],
])('mayfly %s says what to write instead', async (line, ending) => {
  const { status, stderr } = await mayfly(scratch(), line);
  expect([status, stderr.slice(-ending.length - 1)]).toEqual([2, `${ending}\n`]);
});

test('the help groups the commands, and says where to start', async () => {
  const { stdout } = await mayfly(scratch(), '--help');
  expect(stdout).toMatch(/\nAlgorithms:\n {2}knn .*\nData:\n {2}inspect .*\nAWS:\n {2}deploy .*\nStart with:\n/s);
});
