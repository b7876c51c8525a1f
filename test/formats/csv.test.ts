import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { csvField } from '../../src/formats/csv/write.ts';
import { read } from '../support/inline.ts';

const ROWS = [
  [1.5, -2, 'a'],
  [3, 4.25, 'b'],
  [5, 6, 'a'],
];

describe('the same table is read from', () => {
  test.each(
    Object.entries({
      commas: 'x,y,c\n1.5,-2,a\n3,4.25,b\n5,6,a\n',
      'tabs, CRLF and no last line end': 'x\ty\tc\r\n1.5\t-2\ta\r\n3\t4.25\tb\r\n5\t6\ta',
      'bars and CR': 'x|y|c\r1.5|-2|a\r3|4.25|b\r5|6|a\r',
      'runs of spaces': '  x   y  c\n1.5  -2  a \n  3 4.25\tb\n  5   6  a\n',
      'semicolons and decimal commas': 'x;y;c\n1,5;-2;a\n3;4,25;b\n5;6;a\n',
      'quoted decimal commas': 'x,y,c\n"1,5",-2,a\n3,"4,25",b\n5,6,a\n',
      'a byte-order mark and padding': '\ufeffx, y, c\n 1.5 , -2, a\n+3, 425e-2, b \n5., 06, "a"\n',
      'blank rows and empty last columns': 'x,y,c,,\n\n1.5,-2,a,,\n,,,,\n3,4.25,b,,\n  \n5,6,a,,\n"","","","",""\n',
      'a title and a comment': 'Measurements\n# made on Monday\nx,y,c\n1.5,-2,a\n3,4.25,b\n5,6,a\n',
      "pandas' index": ',x,y,c\n0,1.5,-2,a\n1,3,4.25,b\n2,5,6,a\n',
      "R's index": '"x" "y" "c"\n"1" 1.5 -2 "a"\n"2" 3 4.25 "b"\n"3" 5 6 "a"\n',
      'a title with a comma': 'Report, 2024\n\nx,y,c\n1.5,-2,a\n3,4.25,b\n5,6,a\n',
      "NumPy's header": '# x,y,c\n1.5,-2,a\n3,4.25,b\n5,6,a\n',
    }),
  )('%s', async (_, text) => {
    expect(await read(text)).toMatchObject({ names: ['x', 'y', 'c'], rows: ROWS });
  });

  test('a file without a header, whose columns are then c1, c2, …', async () => {
    expect(await read('1.5,-2,a\n3,4.25,b\n5,6,a\n')).toMatchObject({ names: ['c1', 'c2', 'c3'], rows: ROWS });
    expect(await read('1,5;-2;a\n3;4,25;b\n5;6;a\n')).toMatchObject({ rows: ROWS });
  });
});

test('every spelling of a gap is a gap, and the column stays numeric', async () => {
  const gaps = ['', '?', 'NA', 'N/A', 'NaN', 'null', '<null>'];
  const { rows } = await read(`x,c\n1,a\n${gaps.map((gap) => `${gap},a\n`).join('')}`);
  expect(rows.map(([x]) => x)).toEqual([1, ...gaps.map(() => null)]);
});

test('every record is read exactly once, wherever the file is split', async () => {
  const label = fc.array(fc.constantFrom('\n', '\r\n', '"', ',', 'é', '😀', '7,z\n', 'w'), { maxLength: 5 });
  const table = fc.array(
    label.map((parts) => `<${parts.join('')}>`),
    { minLength: 1, maxLength: 12 },
  );
  let repaired = 0;
  await fc.assert(
    fc.property(
      table,
      fc.constantFrom('\n', '\r\n', '\r', '\n\n'),
      fc.integer({ min: 1, max: 30 }),
      async (labels, end, rangeBytes) => {
        // A quote that stands for inches misleads a task's guess at whether it begins inside a value.
        const text = ['x,size,c', ...labels.map((cell, row) => `${row},5",${csvField(cell)}`)].join(end);
        const { rows, waves } = await read(text + (rangeBytes % 2 ? end : ''), { rangeBytes });
        expect(rows).toEqual(labels.map((cell, row) => [row, '5"', cell]));
        if (waves > 1) repaired++;
      },
    ),
    { numRuns: 60 },
  );
  expect(repaired).toBeGreaterThan(10);
});

test('a record longer than a task first reads is read whole', async () => {
  const long = `${'line\n'.repeat(40_000)}end`;
  const { rows } = await read(`x,c\n1,a\n2,"${long}"\n3,${'w'.repeat(200_000)}\n4,b\n`, { rangeBytes: 50_000 });
  expect(rows.map(([x, label]) => [x, label.length])).toEqual([
    [1, 1],
    [2, long.length],
    [3, 200_000],
    [4, 1],
  ]);
});

describe('a fault is reported with its line, far past the sample and at any split', () => {
  const good = '1,2,"a\nb"\r\n\r\n'.repeat(4000);
  test.each([
    ['1,2\n', 'has 2 values where there are 3 columns'],
    ['1,2,a,9\n', 'has 4 values where there are 3 columns'],
    ['1,2x,a\n', 'has "2x" in column "y", which is not a number'],
    ['0x1f,2,a\n', 'has "0x1f" in column "x", which is not a number'],
    ['-Inf,2,a\n', 'has "-Inf" in column "x", which is infinite'],
    ['1e999,2,a\n', 'has "1e999" in column "x", which is beyond the limit'],
    ['1,2,"a"b\n', 'has text after a closing quote'],
    ['1,2,"a\n', 'opens a quote that is never closed'],
  ])('%j', async (bad, message) => {
    const bytes = Buffer.from(`x,y,c\n${good}${bad}1,2,a\n`, 'latin1');
    for (const rangeBytes of [undefined, 4999]) {
      await expect(read(bytes, { rangeBytes })).rejects.toThrow(new RegExp(`^Line 12002 of .*data.csv ${message}`));
    }
  });
});

test.each([
  ['a damaged first row', '1,2,x,4\n1,2,3,4\n5,6,7,8\n', 'may be a header or a damaged row'],
  ['a comma that may mark thousands', 'x;c\n1,234;a\n2,500;b\n', 'pass --decimal comma or --thousands comma'],
  ['money', 'x,c\n$5,a\n$7,b\n', 'has "$5" in column "x", which is not a number'],
  ['a dash for most gaps', 'x,c\n-,a\n-,a\n-,a\n1,b\n2,b\n', 'has "-" in column "x"'],
  ['errors from a spreadsheet', 'x,c\n1,a\n#DIV/0!,a\n#REF!,b\n1,b\n', 'has "#DIV/0!" in column "x"'],
  ['letters among zeros', `x,c\n${'0,a\n'.repeat(30)}O,a\nl,b\n`, 'has "O" in column "x"'],
  ['a header and no rows', 'x,y,c\n', 'has no rows of data'],
  ['a header with empty columns and no rows', 'x;y;c;;\n', 'has no rows of data'],
  ['one column', '1\n2\n3\n', 'has no feature columns'],
  ['UTF-32', Buffer.of(0xff, 0xfe, 0, 0, 0x78, 0, 0, 0), 'save it as UTF-8'],
  ['a spreadsheet', Buffer.from('PK\x03\x04....'), 'save its table as CSV'],
  ['JSON', '{"x": 1, "c": 2}\n{"x": 3, "c": 4}\n', 'is JSON'],
  ['a point that may mark thousands', 'x;y;c\n1,5;2.500;a\n', 'pass --thousands point'],
])('%s is refused, not guessed at', async (_, text, message) => {
  await expect(read(text)).rejects.toMatchObject({ kind: 'input', message: expect.stringContaining(message) });
});

test('each guess can be overridden', async () => {
  expect((await read('x;c\n1,234;a\n', { decimal: 'comma' })).rows).toEqual([[1.234, 'a']]);
  expect((await read('x;c\n1,234;a\n', { thousands: 'comma' })).rows).toEqual([[1234, 'a']]);
  expect((await read('Sales,2024\nx,c\n1,a\n', { skipLines: 1 })).names).toEqual(['x', 'c']);
  expect((await read(',x,c\n7,1,a\n', { keepIndex: true })).rows).toEqual([[7, 1, 'a']]);
  expect((await read('x,c\n-9.0,NA\n-,b\n2,\n', { gaps: ['-9', '-'] })).rows).toEqual([
    [null, 'NA'],
    [null, 'b'],
    [2, null],
  ]);
  expect((await read('x,c\nlow,a\nhigh,a\n3,b\n', { numeric: ['x'], badRows: 'skip' })).rows).toEqual([[3, 'b']]);
  expect((await read('1 2:3\n4 5:6\n', { format: 'csv', firstRow: 'data' })).rows[0]).toEqual([1, '2:3']);
  expect((await read('2019,2020\n1,0\n', { firstRow: 'names' })).names).toEqual(['2019', '2020']);
  expect((await read('p,q\nr,s\n', { firstRow: 'data' })).rows).toEqual([
    ['p', 'q'],
    ['r', 's'],
  ]);
  expect((await read('1,a;b\n2,c;d\n', { delimiter: 'semicolon', firstRow: 'data' })).rows[0]).toEqual(['1,a', 'b']);
  expect((await read('x,c\n2,a\n3,a\n5more,b\n', { categorical: ['x'] })).rows.map(([x]) => x)).toEqual([
    '2',
    '3',
    '5more',
  ]);
});

test('damage at random gives a table or a clear error, never a crash', async () => {
  const clean = Buffer.from('x,y,c\n1.5,-2,"a b"\n3,4.25,b\n5,6,a\n');
  const edit = fc.tuple(fc.nat(clean.length - 1), fc.constantFrom(...Buffer.from('",;\t \r\n#@%-.e9\0\xff', 'latin1')));
  await fc.assert(
    fc.property(fc.array(edit, { maxLength: 8 }), fc.nat(clean.length), async (edits, cut) => {
      const bytes = edits.reduce((text, [at, byte]) => text.with(at, byte), Uint8Array.from(clean));
      const outcome = await read(bytes.subarray(0, bytes.length - (cut % 2 ? cut : 0)), { rangeBytes: 9 }).catch(
        (error) => error,
      );
      expect(outcome instanceof Error ? outcome.kind : 'input', outcome.stack).toBe('input');
    }),
    { numRuns: 300 },
  );
});

test.each([
  ['x,y,c\n"1,234.5","2,000",a\n', 'comma'],
  ['x;y;c\n1.234,5;2.000;a\n', 'point'],
  ['x;y;c\n1\u00a0234,5;2 000;a\n', 'space'],
  ["x;y;c\n1'234.5;2'000;a\n", 'apostrophe'],
])('marks between thousands are read where a cell proves them, with a note: %j', async (text, mark) => {
  expect(await read(text)).toMatchObject({ rows: [[1234.5, 2000, 'a']], notes: [expect.stringContaining(mark)] });
});

test('dates, times and addresses with points in them are not numbers', async () => {
  const { rows } = await read('d,t,ip,c\n10.03.2004,18.00.00,10.0.0.1,a\n');
  expect(rows).toEqual([['10.03.2004', '18.00.00', '10.0.0.1', 'a']]);
});

test('a column that is empty at first takes its type from all of its values', async () => {
  const start = `x,late,c\n${'1,,a\n'.repeat(5000)}`;
  expect((await read(`${start}2,red,b\n`, { test: '3,red,b\n' })).testRows).toEqual([[3, 'red', 'b']]);
  await expect(read(`${start}2,5,b\n2,6,b\n2,7x,b\n`)).rejects.toThrow(/Line 5004 .* "7x" in column "late"/);
});

test('a whole number that loses digits is reported', async () => {
  const { notes } = await read('id,x,c\n9007199254740993,9007199254740992,a\n');
  expect(notes).toEqual([expect.stringMatching(/whole numbers in "id" of .* --categorical id keeps/)]);
});

test.each([
  ['x;c\n950;a\n1.046;b\n', 'if it marks thousands, pass --thousands point'],
  ['x,c\n1,a\n2,"b\n3,a\n4,b"\n', 'Line 3 of'],
  [`x,c\n${'none,0\n'.repeat(6000)}${Array.from({ length: 20 }, (_, i) => `${i}.5,1\n`).join('')}`, 'pass --numeric x'],
  ['name,x,c\np,1,a\nq,2,b\nTotal,3,\n', 'looks like a total'],
])('a doubtful file is read as it stands, with a warning (%#)', async (text, warning) => {
  expect((await read(text)).notes).toEqual([expect.stringContaining(warning)]);
});

test('the row kernel and the cursor read the same rows', async () => {
  const cell = fc.constantFrom(
    '1',
    '-2.5',
    ' 3 ',
    '"4"',
    '5e1',
    '',
    ' ',
    '""',
    'NA',
    '"NA"',
    'a',
    ' a',
    '"a"',
    '"a,b"',
    'é',
    "'=a",
    '1x',
    '5"',
    '\x1a',
    '"a" ',
  );
  const row = fc.array(cell, { minLength: 3, maxLength: 5 });
  const property = fc.property(
    fc.array(row, { maxLength: 30 }),
    fc.constantFrom('comma', 'tab'),
    async (rows, delimiter) => {
      // A doubled quote in an ignored column keeps a row from the kernel.
      const outcome = async (first) => {
        const lines = [
          ['skip', 'x', 'y', 'c', 'd'],
          [first, 1, 1, 'a', 'a'],
          ...rows.map((cells) => [first, ...cells]),
        ];
        const options = {
          delimiter,
          ignore: ['skip'],
          numeric: ['x', 'y'],
          categorical: ['c'],
          firstRow: 'names',
          decimal: 'point',
          badRows: 'skip',
        };
        return (await read(lines.map((cells) => cells.join(delimiter === 'tab' ? '\t' : ',')).join('\n'), options))
          .rows;
      };
      expect(await outcome('"pq"')).toEqual(await outcome('"p""q"'));
    },
  );
  await fc.assert(property, { numRuns: 60 });
});

test('a file of long quoted texts is parsed in one wave', async () => {
  const text = `x,c\n${Array.from({ length: 300 }, (_, row) => `${row},"${'a line, 5\n'.repeat(20)}end"\n`).join('')}`;
  expect(await read(text, { rangeBytes: 1500 })).toMatchObject({ rows: { length: 300 }, waves: 1 });
});

test('a table is found past a first value or a title longer than the head', async () => {
  expect((await read(`x,c\n1,"${'line\n'.repeat(150_000)}"\n2,b\n`)).rows).toHaveLength(2);
  expect((await read(`${'a line of title\n'.repeat(50_000)}x,c\n1,a\n`, { skipLines: 50_000 })).rows).toEqual([
    [1, 'a'],
  ]);
});

test('a repeated name gets a number', async () => {
  expect(await read('x,x,x.1,c\n1,2,3,a\n')).toMatchObject({ names: ['x', 'x.2', 'x.1', 'c'], notes: { length: 1 } });
});

test('quotes escaped with backslashes are read, and a path that ends in one is not taken for that', async () => {
  expect((await read('x,c\n1,"say \\"hi\\", \\\\"\n')).rows).toEqual([[1, 'say "hi", \\']]);
  expect((await read('x,c\n1,"a\\",b"\n', { escape: 'backslash' })).rows).toEqual([[1, 'a",b']]);
  expect((await read('x,c\n1,"C:\\dir\\"\n')).rows).toEqual([[1, 'C:\\dir\\']]);
});

test('flags settle a header in a comment, and commas between spaces', async () => {
  expect(await read('# a b y\n1 9 0\n', { firstRow: 'names' })).toMatchObject({
    names: ['a', 'b', 'y'],
    rows: [[1, 9, '0']],
  });
  expect((await read('1,5 2,5 1\n3,5 4,5 0\n', { decimal: 'comma' })).rows[1]).toEqual([3.5, 4.5, '0']);
});
