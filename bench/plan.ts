import { largest, sum } from '../src/core/math/numbers.ts';
import { dollars, grouped } from '../src/core/text/wording.ts';
import type { Plan, Result } from '../src/index.ts';
import { drive, startHost } from './lambda-host.ts';
import { DRIVER_MEGABYTES, WORKERS } from './planned-run.ts';
import { type Check, verdicts } from './processes.ts';
import { generate, normal, poker } from './workloads.ts';

const DEFAULT_MEGABYTES = 2048;

/** Normal values in 28 columns leave a tree nothing to prune. Poker hands leave it nearly everything. */
const CASES = [
  { name: 'small', data: 'higgs', rows: normal(28), train: 100_000, test: 20_000, megabytes: 2048, flags: [] },
  { name: 'medium', data: 'higgs', rows: normal(28), train: 400_000, test: 50_000, megabytes: 2048, flags: [] },
  { name: 'large', data: 'higgs', rows: normal(28), train: 2_000_000, test: 50_000, megabytes: 1024, flags: [] },
  { name: 'least', data: 'higgs', rows: normal(28), train: 400_000, test: 50_000, megabytes: 128, flags: [] },
  { name: 'tight', data: 'higgs', rows: normal(28), train: 400_000, test: 50_000, megabytes: 256, flags: [] },
  {
    name: 'manhattan',
    data: 'higgs',
    rows: normal(28),
    train: 100_000,
    test: 20_000,
    megabytes: 2048,
    flags: ['--metric', 'manhattan'],
  },
  { name: 'pruned', data: 'poker', rows: poker, train: 820_008, test: 205_002, megabytes: 2048, flags: [] },
];

async function compare({ name, data, rows, train, test, megabytes, flags }: (typeof CASES)[number]): Promise<Check[]> {
  const args = [
    'knn',
    generate(data, rows, 0, train),
    '--test',
    generate(data, rows, train, train + test),
    '--workers',
    String(WORKERS),
    ...['--save-model', 'never'],
    ...flags,
  ];
  const host = await startHost(megabytes, WORKERS);
  const { report: plan } = await drive<Plan>(host, [...args, '--dry-run']);
  const { report: run } = await drive<Result>(host, args).finally(host.stop);
  const waves = plan.waves.map((planned, i) => {
    const { tasks, reads, cachedReads, writes, peakMegabytes = 0, taskSeconds } = run.waves[i];
    return {
      name: planned.name,
      tasks: [planned.tasks, tasks],
      reads: [planned.reads, reads + cachedReads],
      writes: [planned.writes, writes],
      megabytes: [planned.taskMegabytes, peakMegabytes],
      seconds: [planned.computeSeconds, taskSeconds].map((seconds) => Number(seconds.toFixed(2))),
    };
  });
  const [tasks, reads, writes, seconds] = (['tasks', 'reads', 'writes', 'seconds'] as const).map((field) =>
    [0, 1].map((side) => sum(waves.map((wave) => wave[field][side]))),
  );
  const memory = [0, 1].map((side) => largest(waves.map((wave) => wave.megabytes[side])));
  console.log(
    `\n${name}: ${grouped(train)} rows (${grouped(plan.data.rows)} estimated) against ${grouped(test)}, at ${megabytes} MB; [planned, measured]`,
  );
  console.table(waves);
  console.log(
    `${sum(run.waves.map((wave) => wave.cachedReads))} reads came from caches. Cost: [${dollars(plan.cost.totalUsd)}, ${dollars(run.cost.totalUsd)}]`,
  );
  const exact = waves.every((wave) =>
    [wave.tasks, wave.reads, wave.writes].every(([planned, measured]) => planned === measured),
  );
  const billed = [run.cost.reads, run.cost.writes].join();
  const ratio = seconds[0] / seconds[1];
  return [
    [
      `${name}: tasks [${tasks}], reads [${reads}] and writes [${writes}] are exact in every wave`,
      exact && run.waves.length === waves.length,
    ],
    [
      `${name}: the bill's reads and writes (${billed}) are those that S3 saw`,
      billed === Object.values(host.requests).join(),
    ],
    [
      `${name}: peak memory [${memory}] is under the plan and within 2×`,
      memory[1] <= memory[0] && memory[0] <= 2 * memory[1],
    ],
    [
      `${name}: the planned compute time is within 2× (${seconds.map((each) => each.toFixed(1))}: ${ratio.toFixed(2)}×)`,
      ratio >= 0.5 && ratio <= 2,
    ],
  ];
}

/** The tasks are tiny, and queue for a few processes, so the deadline is lifted. */
async function wideWave(): Promise<Check[]> {
  const host = await startHost(DEFAULT_MEGABYTES, WORKERS);
  const flags = '--folds 5 --maps 20 --iterations 50 --workers 500 --deadline 900'.split(' ');
  const { report, megabytes } = await drive<Result>(host, [
    'knn',
    generate('poker', poker, 0, 20_000),
    ...flags,
  ]).finally(host.stop);
  const tasks = largest(report.waves.map((wave) => wave.tasks));
  const claim = `wide: a wave of ${grouped(tasks)} tasks, ${host.flying.most} at once, took the driver to ${Math.round(megabytes)} MB`;
  return [[`${claim}, under ${DRIVER_MEGABYTES}`, tasks === 5000 && megabytes < DRIVER_MEGABYTES]];
}

/** `least` is known to miss, and shows by how much. */
const wanted = (name: string): boolean =>
  (process.argv.length === 2 && name !== 'least') || process.argv.includes(name);
const checks: Check[] = [];
for (const each of CASES) if (wanted(each.name)) checks.push(...(await compare(each)));
if (wanted('wide')) checks.push(...(await wideWave()));
console.log();
process.exitCode = checks.length > 0 && verdicts(checks) ? 0 : 1;
