import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { rowsOf } from '../../../src/api/returned.ts';
import { inlineAggregate, visitFiles, visits } from '../../support/clusters.ts';
import { cells, csv, scratch } from '../../support/files.ts';
import { fileOf, inlinePipeline, inlinePredict, sum } from '../../support/models.ts';

const QUERY = {
  every: '6h',
  by: ['site'],
  sum: ['bytes'],
  mean: ['bytes'],
  countBy: ['action', 'tags'],
  list: ['tags'],
};
const SIX_HOURS = 6 * 3_600_000;

/** Sums are taken in whole numbers, and rounded once. */
function reference(records) {
  const groups = Map.groupBy(
    records,
    ({ at, site }) => `${new Date(at - (at % SIX_HOURS)).toISOString().replace('.000', '')}\0${site}`,
  );
  return [...groups.keys()].sort().map((key) => {
    const own = groups.get(key);
    const numbers = own.flatMap(({ bytes }) => (bytes ? Number(bytes) : []));
    const total = Number(numbers.reduce((all, value) => all + BigInt(value * 2 ** 60), 0n)) / 2 ** 60;
    const having = (holds) => own.filter(holds).length;
    const measures = [
      ...[own.length, total, numbers.length > 0 ? total / numbers.length : ''],
      ...['Allowed', 'Blocked'].map((value) => having(({ action }) => action === value)),
      ...[having(({ tags }) => !tags), ...['a', 'b', 'c'].map((item) => having(({ tags }) => tags.includes(item)))],
    ];
    return [...key.split('\0'), ...measures.map(String)];
  });
}

test('groups are those of a plain reference, at any split', async () => {
  const [maps, reducers] = [fc.integer({ min: 1, max: 60 }), fc.integer({ min: 1, max: 9 })];
  await fc.assert(
    fc.asyncProperty(fc.nat(), maps, reducers, fc.constantFrom(256, 0.02), async (seed, maps, reducers, memory) => {
      const records = visits(900, seed);
      const {
        bytes,
        summary,
        csv: text,
      } = await inlineAggregate(scratch(visitFiles(records)), { ...QUERY, maps, reducers, memory });
      expect(text.split('\n')[0]).toBe(
        'time,site,count,sum_bytes,mean_bytes,action=Allowed,action=Blocked,tags=(none),tags=a,tags=b,tags=c',
      );
      expect(rowsOf({ bytes: bytes['aggregated.csv'] }, (row) => row)).toEqual(reference(records));
      expect(summary).toMatchObject({ records: 900, used: 900, files: 6 });
    }),
    { numRuns: 12 },
  );
});

test('a map stores its groups and not its records, and more keys than are remembered stay apart', async () => {
  const stored = async (count) => {
    const { events } = await inlineAggregate(fileOf(`k\n${'a\nb\n'.repeat(count)}`), { by: ['k'], maps: 1 });
    return events.find(({ type }) => type === 'task-end').usage.writtenBytes;
  };
  expect((await stored(50_000)) - (await stored(50))).toBeLessThan(40);
  const keys = Array.from({ length: 70_000 }, (_, i) => `key${i}\n`).join('');
  const { rows } = await inlineAggregate(fileOf(`k\n${keys}${keys}`), { by: ['k'], maps: 1 });
  expect([rows.length, new Set(rows.map(([, count]) => count))]).toEqual([70_000, new Set(['2'])]);
});

describe('days', () => {
  const day = (date, ...times) =>
    csv([['at', 'k'], ...times.map((time) => [time.length > 8 ? time : `${date} ${time}`, 'x'])]);
  const files = {
    '2019-03-01/a.csv.gz': 'not gzip at all',
    '2019-03-02/a.csv': day('2019-03-02', '00:00:00', '23:30:00', '2019-03-01 23:59:59'),
    '2019-03-05/a.csv': day('2019-03-05', '12:00:00', '23:30:00'),
    '2019-03-07/a.csv.gz': '',
  };

  test('outside --from and --to are not read, and missing ones and stray records are told', async () => {
    const { rows, summary, notes } = await inlineAggregate(scratch(files), {
      from: '2019-03-02',
      to: '2019-03-06',
      every: 'day',
    });
    expect(rows).toEqual([
      ['2019-03-02', '2'],
      ['2019-03-05', '2'],
    ]);
    expect(summary).toMatchObject({
      records: 5,
      used: 4,
      outside: 1,
      files: 2,
      unreadFiles: 2,
      missingDays: ['2019-03-03 to 2019-03-04', '2019-03-06'],
    });
    expect(notes.join('\n')).toMatch(/no logs for 3 days.*Left out 1 record/s);
  });

  test('are those of the time zone, which takes in the folder before', async () => {
    const { rows } = await inlineAggregate(scratch(files), {
      from: '2019-03-03',
      to: '2019-03-05',
      every: 'day',
      timeZone: 'Europe/Madrid',
    });
    expect(rows).toEqual([
      ['2019-03-03', '1'],
      ['2019-03-05', '1'],
    ]);
  });

  test.each(['2019/03/DD', 'year=2019/month=3/day=DD', 'dt=2019-03-DD', '201903DD/site'])(
    'may be folders such as %s',
    async (form) => {
      const folder = scratch({
        [`${form.replace('DD', '02')}/a.csv`]: day('2019-03-02', '01:00:00'),
        [`${form.replace('DD', '03')}/a.csv.gz`]: '',
      });
      expect((await inlineAggregate(folder, { to: '2019-03-02' })).summary).toMatchObject({ used: 1, unreadFiles: 1 });
    },
  );

  test('are not told by a folder above the logs', async () => {
    const folder = scratch({ '2024-01-01/logs/a.csv': day('2019-03-02', '01:00:00') });
    const { summary } = await inlineAggregate(join(folder, '2024-01-01/logs'), { to: '2019-03-02' });
    expect(summary).toMatchObject({ used: 1, unreadFiles: 0 });
  });
});

describe('Umbrella logs', () => {
  const line = (time, site, categories, ...more) =>
    `${[`2019-03-01 ${time}`, 'ap-1', `ap-1,${site}`, '192.0.2.7', '198.51.100.3', 'Allowed', '1 (A)', 'NOERROR', 'example.org.', categories, ...more].map((each) => `"${each}"`).join(',')}\n`;
  const header =
    'Timestamp,Most Granular Identity,Identities,Internal IP,External IP,Action,Query Type,Response Code,Domain,Categories\n';

  test('are read in any version, with or without a header, and apart from the other kinds', async () => {
    const folder = scratch({
      'dnslogs/2019-03-01/a.csv.gz': gzipSync(line('10:02:11', 's1', 'Chat,Games') + line('10:03:00', 's2', '')),
      'dnslogs/2019-03-01/b.csv.gz': gzipSync(line('10:12:00', 's1', 'Chat', 'AP', 'AP,Site', 'Chat')),
      'dnslogs/2019-03-01/c.csv.gz': gzipSync(line('09:59:59', 's1', 'Games', ...new Array(10).fill(''))),
      'dnslogs/2019-03-01/d.csv': header + line('10:40:00', 's2', 'Chat'),
      'dnslogs/2019-03-01/e.csv.gz': gzipSync(''),
      'proxylogs/2019-03-01/a.csv.gz': gzipSync(line('10:00:00', 'other', 'Proxy')),
    });
    const { csv: text } = await inlineAggregate(folder, {
      preset: 'umbrella',
      by: ['site'],
      countBy: ['categories', 'blocked_categories'],
    });
    expect(text.split('\n')).toEqual([
      'time,site,count,categories=(none),categories=Chat,categories=Games,blocked_categories=(none),blocked_categories=Chat',
      '2019-03-01T09:00:00Z,s1,1,0,0,1,1,0',
      '2019-03-01T10:00:00Z,s1,2,0,2,1,1,1',
      '2019-03-01T10:00:00Z,s2,2,1,1,0,2,0',
      '',
    ]);
  });

  test('may have a line that was cut off inside quotes, which spoils no other', async () => {
    const whole = line('10:02:11', 's1', 'Chat');
    const file = fileOf(`${whole.repeat(30)}${whole.slice(0, 40)}\n${whole.repeat(30)}`);
    await expect(inlineAggregate(file, { preset: 'umbrella' })).rejects.toThrow(/Line 31 .* ends inside a quote/);
    const { summary } = await inlineAggregate(file, { preset: 'umbrella', badRows: 'skip' });
    expect(summary).toMatchObject({ used: 60, skipped: 1 });
  });

  test('need no preset where --columns names them, or where they go by position', async () => {
    const file = fileOf(line('10:02:11', 's1', 'Chat') + line('10:03:00', 's2', 'Chat'));
    const expected = [
      ['2019-03-01T10:00:00Z', 's1', '1'],
      ['2019-03-01T10:00:00Z', 's2', '1'],
    ];
    expect((await inlineAggregate(file, { columns: ['at', 'who', 'all'], by: ['all[2]'] })).rows).toEqual(expected);
    expect((await inlineAggregate(file, { by: ['c3[-1]'] })).rows).toEqual(expected);
  });
});

describe('a bad record', () => {
  const good = '2019-03-01 10:00:00,x,1\n'.repeat(200);
  test.each([
    ['2019-02-30 10:00:00,new,1', 'has "2019-02-30 10:00:00" in column "at", which cannot be read as a timestamp'],
    [',new,1', 'has "" in column "at"'],
    ['2019-03-01 10:00:00,new,lots', 'has "lots" in column "n", which is not a number'],
    ['2019-03-01 10:00:00,new', 'has 2 values where there are 3 columns'],
    ['2019-03-01 10:00:00,new,1,1', 'has 4 values where there are 3 columns'],
  ])('such as %s stops the run at its line, or is counted and changes nothing', async (record, message) => {
    const [file, options] = [fileOf(`at,k,n\n${good}${record}\n${good}`), { countBy: ['k'], sum: ['n'], maps: 5 }];
    await expect(inlineAggregate(file, options)).rejects.toThrow(`Line 202 of ${file} ${message}`);
    const { csv: text, summary, notes } = await inlineAggregate(file, { ...options, badRows: 'skip' });
    expect([text, summary]).toMatchObject([
      'time,count,sum_n,k=x\n2019-03-01T10:00:00Z,400,400,400\n',
      { records: 401, skipped: 1 },
    ]);
    expect(notes.join()).toMatch(/skipped 1 bad record .* Line 202/);
  });

  test.each(['10:00,x', '2019-03-01 1?:00:00,x,1'])('such as %s is counted at the top of any file', async (record) => {
    const folder = scratch({ 'a.csv': `${record}\n${good}`, 'b.csv': `${record}\n${good}` });
    const { summary } = await inlineAggregate(folder, { badRows: 'skip' });
    expect(summary).toMatchObject({ used: 400, skipped: 2 });
  });
});

test('each file has its own way of writing numbers', async () => {
  const file = (...numbers) => `at;n\n${numbers.map((n) => `2019-03-01 10:00:00;${n}\n`).join('')}`;
  const { rows } = await inlineAggregate(scratch({ 'a.csv': file('1.5', '2.25'), 'b.csv': file('1,5', '0,25') }), {
    sum: ['n'],
  });
  expect(rows).toEqual([['2019-03-01T10:00:00Z', '4', '5.5']]);
});

test.each([
  ['at,k\n2019-03-01,a\n', { by: ['kk'] }, /has no column "kk"; choose among "at", "k"/],
  ['a,k\n1,2\n', { every: 'day' }, /No column of .* hold timestamps/],
  ['at,k\n2019-03-01,a\n', { from: '2020-01-01' }, /No record of .* is of those days/],
  ['at,k\n2019-03-01,a\n', { every: '7h' }, /--every must be day, week, month, none, or a span that divides a day/],
  ['at,k\n2019-03-01,a\n', { timeZone: 'Mars/Olympus' }, /--time-zone must be a zone/],
  ['at,k\n2019-03-01,a\n', { from: '2019-03-02', to: '2019-03-01' }, /swap them/],
  ['at,count\n2019-03-01,a\n', { by: ['count'] }, /Two columns .* named "count"/],
  ['at,k\n2019-03-01,a\n', { list: ['k'] }, /not in --count-by/],
  ['2019-03-01,a\n', { preset: 'umbrella' }, /has 2 columns, and the preset needs 10/],
  ['at,k\n2019-03-01,"a\n2019-03-01,b\n', { by: ['k'], badRows: 'skip' }, /Line 2 .* never closed/],
  [
    `k\n${Array.from({ length: 2100 }, (_, i) => `v${i}\n`).join('')}`,
    { countBy: ['k'], every: 'none' },
    /past 2,000.*put it in --by/,
  ],
])('bad logs or options are refused: %#', async (text, options, message) => {
  await expect(inlineAggregate(fileOf(text), options)).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringMatching(message),
  });
});

test('a gzip file that is cut short stops the run', async () => {
  const whole = gzipSync('2019-03-01 10:00:00,x\n'.repeat(500));
  const folder = scratch({ '2019-03-01/a.csv.gz': whole, '2019-03-01/b.csv.gz': whole.subarray(0, -9) });
  await expect(inlineAggregate(folder, { badRows: 'skip' })).rejects.toThrow(
    /b.csv.gz is a damaged or incomplete gzip file/,
  );
});

describe('in a pipeline', () => {
  const aggregate = { by: 'site', countBy: 'action', every: 'day', shares: true, to: '2019-10-27' };
  const records = visits(300).filter(({ site }) => /^(north|south)$/.test(site));

  test('the groups are the rows, named by their keys, as if they had been read from aggregated.csv', async () => {
    const { text } = await inlinePipeline(scratch(visitFiles(records)), {
      steps: [{ aggregate }, 'scale', { kmeans: { k: 2 } }],
      reducers: 3,
    });
    const direct = await inlinePipeline(fileOf(text['aggregated.csv']), {
      ignore: ['time', 'site'],
      steps: ['scale', { kmeans: { k: 2 } }],
    });
    const groups = cells(text['aggregated.csv']);
    expect(groups.map((row) => sum(row.slice(3).map(Number)))).toEqual(new Array(4).fill(expect.closeTo(1)));
    expect(cells(text['predictions.csv'])).toEqual(
      direct.predicted.map((cluster, i) => [`${i}`, cluster, ...groups[i].slice(0, 2)]),
    );
    expect(text['centers.csv']).toBe(direct.text['centers.csv']);
  });

  test('a key may be the label, and other logs need not have the same values', async () => {
    const others = records.map((record) => ({ ...record, action: record.action.replace('Blocked', 'Proxied') }));
    const folder = scratch({ ...visitFiles(records, 'a/'), ...visitFiles(others, 'b/') });
    const fitted = await inlinePipeline(join(folder, 'a'), {
      steps: [{ aggregate }, 'bayes'],
      label: 'site',
      test: join(folder, 'b'),
    });
    const again = await inlinePredict(fitted, join(folder, 'b'));
    expect([fitted.metrics.rows, fitted.model.features]).toEqual([6, ['count', 'action=Allowed', 'action=Blocked']]);
    expect([again.text['predictions.csv'], again.notes.join()]).toEqual([
      fitted.text['predictions.csv'],
      expect.stringContaining('"action=Proxied"'),
    ]);
  });

  test('a model reads new logs as its own were found to be, for the days asked, and without their label', async () => {
    const lines = (...own) => own.map((line) => `${line}\n`).join('');
    const fitted = await inlinePipeline(fileOf(lines('at,k', '13/03/2019 10:00,a', '14/03/2019 10:00,b')), {
      steps: [{ aggregate: { by: 'k' } }, 'bayes'],
      label: 'k',
    });
    const fresh = fileOf(lines('sent,at', '2001-01-01 00:00,01/04/2019 10:00', '2001-01-01 00:00,02/04/2019 10:00'));
    const { text } = await inlinePredict(fitted, fresh, { from: '2019-04-02' });
    expect(cells(text['predictions.csv']).map((row) => row.at(-1))).toEqual(['2019-04-02T10:00:00Z']);
    await expect(inlinePredict(fitted, fresh, { text: ['at'] })).rejects.toThrow(/--text is for a model of text/);
  });
});
