import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { bucketFinder, bucketText } from '../../../src/algorithms/aggregate/buckets.ts';
import { TimeZone } from '../../../src/core/text/time-zone.ts';
import { TimeReader } from '../../../src/formats/logs/timestamps.ts';
import { inlineAggregate } from '../../support/clusters.ts';
import { scratch } from '../../support/files.ts';
import { fileOf } from '../../support/models.ts';

const UTC = new TimeZone('UTC');
const seconds = (text) => Date.parse(text) / 1000;
const bucketsOf = async (stamps, options = {}) =>
  (await inlineAggregate(fileOf(`at;k\n${stamps.map((stamp) => `${stamp};x\n`).join('')}`), options)).rows.map((row) =>
    row.join(' '),
  );

test.each([
  '2019-03-14 15:02:11',
  '2019-03-14T15:02:11.987Z',
  '2019-03-14T16:02:11+01:00',
  '2019-03-14 10:02:11 -0500',
  '2019/3/14 15:02:11 UTC',
  '14/03/2019 15:02:11',
  '14.03.2019, 15:02:11',
  '3/14/2019 3:02:11 PM',
  '[14/Mar/2019:08:02:11 -0700]',
  'Thu, 14 Mar 2019 15:02:11 GMT',
  'March 14, 2019 15:02:11',
  '20190314T150211Z',
  '20190314150211',
  '1552575731',
  '1552575731.5',
  '1552575731999',
])('%s is read', (text) => {
  expect(new TimeReader(UTC, undefined).read(text)).toBe(seconds('2019-03-14T15:02:11Z'));
});

test.each([
  '',
  '42',
  'noon',
  '2019-02-29',
  '2019-13-01',
  '2019-03-14 24:00:00',
  '2019-03-14 13:00 PM',
  '14/03/19',
  '13/13/2019',
  '14 Foo 2019',
  '2019-03-14 10:00 CET',
  '2019-03-14 10:00+25:00',
])('"%s" is no timestamp', (text) => {
  expect(new TimeReader(UTC, undefined).read(text)).toBeNaN();
});

test('reading bytes agrees with reading text, or declines', async () => {
  const reader = new TimeReader(new TimeZone('America/New_York'), undefined);
  const stamp = fc
    .date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true })
    .map((date) => date.toISOString());
  await fc.assert(
    fc.property(
      stamp,
      fc.constantFrom(19, 20, 23, 24),
      fc.nat(40),
      fc.constantFrom(...'0139: Z.x'),
      (whole, length, at, character) => {
        const text = [...whole.slice(0, length)].map((each, i) => (i === at ? character : each)).join('');
        const quick = reader.plain(Buffer.from(text), 0, text.length);
        if (at >= length && length !== 20) expect(quick).not.toBeNaN();
        if (!Number.isNaN(quick)) expect(quick).toBe(reader.read(text));
      },
    ),
    { numRuns: 2000 },
  );
});

test('a day and a month that could be either way round stop the run, unless a flag or the first records settle it', async () => {
  for (const badRows of ['error', 'skip'])
    await expect(bucketsOf(['01/01/2019 10:00', '01/03/2019 10:00'], { badRows })).rejects.toThrow(
      /Line 3 .*"01\/03\/2019 10:00".*pass --date-order dmy or --date-order mdy/,
    );
  expect(await bucketsOf(['01/03/2019 10:00'], { dateOrder: 'mdy', every: 'day' })).toEqual(['2019-01-03 1']);
  expect(await bucketsOf(['01/03/2019 10:00', '13/03/2019 10:00'], { every: 'month' })).toEqual(['2019-03-01 2']);
  await expect(bucketsOf(['13/03/2019 10:00'], { dateOrder: 'mdy' })).rejects.toThrow(/cannot be read as a timestamp/);
});

test('an hour that the clocks repeat is two buckets, in a day of twenty-five', async () => {
  const hours = Array.from({ length: 27 }, (_, i) => new Date(Date.UTC(2019, 9, 26, 21 + i, 30)).toISOString());
  const timeZone = 'Europe/Madrid';
  expect((await bucketsOf(hours, { timeZone })).slice(3, 5)).toEqual([
    '2019-10-27T02:00:00+02:00 1',
    '2019-10-27T02:00:00+01:00 1',
  ]);
  expect(await bucketsOf(hours, { timeZone, every: 'day' })).toEqual(['2019-10-26 1', '2019-10-27 25', '2019-10-28 1']);
  expect(await bucketsOf(hours, { timeZone, every: 'week' })).toEqual(['2019-10-21 26', '2019-10-28 1']);
});

test('timestamps without an offset are in --log-zone', async () => {
  const stamps = ['2019-07-01 10:45:00', '2019-07-01T10:45:00Z'];
  expect(await bucketsOf(stamps, { logZone: 'Europe/Madrid', timeZone: '+05:30' })).toEqual([
    '2019-07-01T14:00:00+05:30 1',
    '2019-07-01T16:00:00+05:30 1',
  ]);
});

test.each(['Europe/Madrid', 'America/Sao_Paulo', 'Asia/Kathmandu', 'America/St_Johns', 'Australia/Lord_Howe'])(
  'a day in %s is the one that Intl gives',
  (timeZone) => {
    const [zone, format] = [new TimeZone(timeZone), new Intl.DateTimeFormat('sv', { timeZone })];
    const dayOf = bucketFinder(86_400, zone);
    const instants = Array.from({ length: 9000 }, (_, i) => seconds('2018-01-01') + 3571 * i);
    expect(instants.map((instant) => bucketText(dayOf(instant), 86_400, zone))).toEqual(
      instants.map((instant) => format.format(1000 * instant)),
    );
  },
);

test('a bucket starts before a change of half an hour, and holds what follows it', () => {
  const zone = new TimeZone('Australia/Lord_Howe');
  const startOf = (text) => bucketText(bucketFinder(3600, zone)(seconds(text)), 3600, zone);
  expect(['2019-04-06T14:10:00Z', '2019-04-06T15:10:00Z', '2019-04-06T15:40:00Z'].map(startOf)).toEqual([
    '2019-04-07T01:00:00+11:00',
    '2019-04-07T01:00:00+11:00',
    '2019-04-07T02:00:00+10:30',
  ]);
});

test('ten or twelve digits that spell a date are not seconds from 1970', async () => {
  for (const stamps of [['2019031415'], ['201903141502']])
    expect(await bucketsOf(stamps, { time: 'at' })).toEqual(['2019-03-14T15:00:00Z 1']);
});

test('files that prove both orders of day and month stop the run', async () => {
  const folder = scratch({
    'a.csv': 'at,k\n01/01/2019 10:00,x\n',
    'b.csv': 'at,k\n13/03/2019 10:00,x\n03/14/2019 10:00,x\n',
  });
  await expect(inlineAggregate(folder)).rejects.toThrow(
    /both "13\/03\/2019 10:00" and "03\/14\/2019 10:00".*--date-order/,
  );
});

test.each([
  ['born,timestamp\n1980-05-05,2019-03-14 15:02:11\n', 'timestamp', '2019-03-14T15:00:00Z'],
  ['born,seen\n1980-05-05,2019-03-14 15:02:11\n', 'seen', '2019-03-14T15:00:00Z'],
  ['date,time,k\n2019-03-14,15:02:11,x\n', 'date,time', '2019-03-14T15:00:00Z'],
  ['id,ts\n1234567890,1552575731\n', 'ts', '2019-03-14T15:00:00Z'],
  ['k,day\nx,2019-03-14\n', 'day', '2019-03-14'],
])('the timestamps of %j are found', async (text, time, bucket) => {
  const { summary, rows } = await inlineAggregate(fileOf(text));
  expect([summary.time, rows]).toEqual([time, [[bucket, '1']]]);
});

test('hours of dates that have none draw a warning', async () => {
  const { notes } = await inlineAggregate(fileOf('at,k\n2019-03-14,x\n'), { every: 'hour' });
  expect(notes.join()).toContain('has no time of day');
});
