import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Overflow } from '../../src/core/errors.ts';
import { keyRanges, readSorted, writeSorted } from '../../src/dataflow/by-key-range.ts';
import { crossByRow, defineCross, mergeByRow, mergeLevels } from '../../src/dataflow/by-row.ts';
import { halveRange, numbered } from '../../src/dataflow/dataset.ts';
import { planningFlow } from '../../src/dataflow/plan.ts';
import { readShuffle, reduce, SpillingShuffleWriter, writeShuffle } from '../../src/dataflow/shuffle.ts';
import { defineStage, map, partition } from '../../src/dataflow/stage.ts';
import { memoryFlow } from '../support/memory-flow.ts';

const upTo = (count) => [...Array(count).keys()];

/** Map m sends [m, r] to reducer r, and stores its blocks early, `spills` at a time. */
const send = defineStage({
  name: 'send',
  cost: () => ({ seconds: 1, writes: [{ count: 1, bytes: 100 }] }),
  async run({ start }, { reducers, spills }, context) {
    const blocks = upTo(reducers).map((reducer) => [start, reducer]);
    if (spills === 0) return writeShuffle(context, blocks);
    const writer = new SpillingShuffleWriter(context, spills, () => 1);
    for (const block of blocks) await writer.add(() => block);
    const output = await writer.finish();
    expect(output.objects.earlier).toBe(Math.ceil(reducers / spills) - 1);
    return output;
  },
});

const receive = defineStage({
  name: 'receive',
  cost: () => ({ seconds: 1, shuffledBytes: 100 }),
  run: async ({ inbox }, _, context) => Array.fromAsync(await readShuffle(context, inbox)),
});

async function shuffle(flow, maps, reducers, spills = 0) {
  const sent = await map(flow, send, numbered(maps).into(maps), { reducers, spills });
  return reduce(flow, receive, [sent], numbered(reducers).into(reducers), undefined);
}

test.each([
  { maps: 1, reducers: 1, spills: 0, waves: ['send', 'receive'] },
  { maps: 5, reducers: 16, spills: 3, waves: ['send', 'receive'] },
  { maps: 5, reducers: 17, spills: 0, waves: ['send', 'receive'] },
  { maps: 3, reducers: 40, spills: 25, waves: ['send', 'receive'] },
  { maps: 140, reducers: 130, spills: 0, waves: ['send', 'exchange', 'receive'] },
  { maps: 140, reducers: 130, spills: 50, waves: ['send', 'exchange', 'receive'] },
])('each reducer gets its blocks in the order of the maps, and none is left (%j)', async (given) => {
  const { maps, reducers, spills, waves } = given;
  const { flow, started, storedKeys } = memoryFlow();
  const { outputs } = await shuffle(flow, maps, reducers, spills);
  expect(outputs).toEqual(upTo(reducers).map((reducer) => upTo(maps).map((from) => [from, reducer])));
  expect([started.map(({ name }) => name), storedKeys()]).toEqual([waves, []]);

  const planning = planningFlow(flow);
  await shuffle(planning.flow, maps, reducers, spills);
  const tasksOf = ({ name, tasks }) => [name, tasks];
  expect(planning.recorded().waves.map(tasksOf)).toEqual(started.map(tasksOf));
});

test('the driver holds one list of the maps, however many reducers read from them', async () => {
  const { flow, started } = memoryFlow();
  await shuffle(flow, 30, 100);
  const lists = new Set(started[1].inputs.map(({ share }) => share.inbox.sources));
  expect([...lists].map((list) => list.length)).toEqual([30]);
});

/** Left share l answers [l] for every row, and answers are merged by joining them. */
const joining = {
  slice: (answers, { start, end }) => answers.filter(({ row }) => row >= start && row < end),
  merge: (all) =>
    [...Map.groupBy(all.flat(), ({ row }) => row)]
      .sort(([a], [b]) => a - b)
      .map(([row, alike]) => ({ row, from: alike.flatMap(({ from }) => from) })),
  // Large enough that answers are merged several times on their way.
  bytesOf: (answers) => 2 ** 17 * answers.length,
};

const listing = defineCross({
  ...joining,
  name: 'cross',
  mergeName: 'merge',
  cost: () => ({ seconds: 1 }),
  mergeCost: () => ({ seconds: 1 }),
  run: async ({ left, right }) => ({
    value: upTo(right.end - right.start).map((i) => ({ row: right.start + i, from: [left.start] })),
  }),
  halve: ({ left, right }) => halveRange(right)?.map((half) => ({ left, right: half })),
});

const gather = defineStage({
  name: 'gather',
  cost: () => ({ seconds: 1 }),
  run: async (share, _, context) => (await mergeByRow(context, joining, share)).flatMap(({ value }) => value),
});

test('a cross gives each row the answers of every left share in order, with any chunks, reducers and halved tasks', () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom(1, 2, 7, 33, 70),
      fc.integer({ min: 1, max: 5 }),
      fc.integer({ min: 1, max: 20 }),
      fc.boolean(),
      async (lefts, chunks, reducers, halving) => {
        const rows = numbered(20);
        const { flow, storedKeys } = memoryFlow({ halves: (task) => halving && task % 3 === 0 });
        const layout = {
          splits: [{ left: numbered(lefts).into(lefts), right: rows.into(chunks) }],
          merges: mergeLevels(lefts),
          reducers: rows.into(reducers),
        };
        const answers = await crossByRow(flow, listing, layout, undefined);
        const { outputs } = await reduce(flow, gather, [answers], layout.reducers, undefined);
        expect([outputs.flat(), storedKeys()]).toEqual([upTo(20).map((row) => ({ row, from: upTo(lefts) })), []]);
      },
    ),
    { numRuns: 40 },
  ));

test('ranges of keys cover each key of each block once', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.uniqueArray(fc.stringMatching(/^[a-e]{1,3}$/), { minLength: 1, maxLength: 30 }), { minLength: 1 }),
      fc.integer({ min: 1, max: 8 }),
      async (lists, reducers) => {
        const { flow } = memoryFlow();
        const blocks = await writeSorted(
          flow,
          lists.map((keys) => ({ keys: keys.toSorted() })),
        );
        const found = [];
        for (const range of (await keyRanges(flow, blocks, () => 1)).into(reducers).shares()) {
          const keys = (await Array.fromAsync(readSorted(flow, range))).flatMap((block) => block.keys);
          found.push(...keys.filter((key) => key >= range.from && !(key >= range.before)).sort());
        }
        expect(found).toEqual(lists.flat().sort());
      },
    ),
    { numRuns: 50 },
  ));

test("a stage's cost decides its tasks: enough to fit, more than a user's too few, and none if one unit is too large", () => {
  const holding = (bytes, more = {}) =>
    defineStage({
      name: 'hold',
      tasksOption: 'maps',
      cost: (units) => ({ seconds: 0, bytes: units * bytes }),
      ...more,
    });
  const { flow, notes } = memoryFlow();
  const tenth = flow.resources.taskBytes / 10.5;
  const withMaps = (maps) => ({ ...flow, resources: { ...flow.resources, maps } });
  const tasksOf = (on, stage) => partition(on, stage, numbered(100), undefined).tasks;
  expect([
    tasksOf(flow, holding(1)),
    tasksOf(flow, holding(tenth)),
    tasksOf(withMaps(25), holding(tenth)),
    notes,
  ]).toEqual([1, 10, 25, []]);
  expect([tasksOf(withMaps(2), holding(tenth)), notes]).toEqual([10, [expect.stringContaining('with --maps 2')]]);
  expect(() => tasksOf(withMaps(2), holding(tenth, { refusesTooFew: true }))).toThrow(/raise --maps or leave it out/);
  expect(() => tasksOf(flow, holding(11 * tenth))).toThrow(/^A hold task needs .* raise --memory\.$/);
});

test('a task that overflows runs on the halves of its share, and fails only where there are none', async () => {
  const taking = (most) =>
    defineStage({
      name: 'small',
      cost: () => ({ seconds: 0 }),
      halve: halveRange,
      async run({ start, end }) {
        if (end - start > most) throw new Overflow('Too much.');
        return [start, end];
      },
    });
  const run = (most) => map(memoryFlow().flow, taking(most), numbered(10).into(1), undefined);
  expect((await run(3)).outputs.join(' ')).toBe('0,2 2,5 5,7 7,10');
  await expect(run(0)).rejects.toThrow('Too much.');
});
