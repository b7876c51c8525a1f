/** Studies on the emulators, with REPORT lines that the test chooses. */
import { expect, test } from 'vitest';
import { BUCKET, STAGE } from '../../scripts/local-cloud.ts';
import { reportIn } from '../../src/driver/report/page.ts';
import { ANSWERS, firstIsCold, report, useCloud } from '../support/cloud.ts';
import { mayfly, mayflyJson } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { cloudsCsv, reportOf } from '../support/reports.ts';

const cloud = useCloud();

const studyIn = (rest: string) =>
  scratch({ 'a.csv': cloudsCsv(150), 'study.yml': `data: a.csv\nalgorithms: [bayes]\nholdout: 0.3\n${rest}` });

test('billed durations are measured, threads are estimated, and the cold run is apart', async () => {
  cloud.lambda = firstIsCold(1000);
  const folder = studyIn(`execution: [{ workers: 1 }, { stage: ${STAGE}, workers: 1 }]\nrepeats: 2`);
  const result = await mayflyJson(folder, 'study study.yml', cloud.variables);
  const [local, lambda] = result.cells;
  const [cold, warm] = lambda.runs;
  expect(local.figures).toMatchObject({
    timedOn: 'threads',
    cost: { basis: 'estimated', payable: false },
    measures: lambda.figures.measures,
  });
  expect(lambda.figures).toMatchObject({
    timedOn: 'warm',
    timings: { totalSeconds: warm.timings.totalSeconds },
    cost: { ...warm.cost, basis: 'measured' },
  });
  expect(lambda.figures.cold).toMatchObject({ runs: 1, count: 1, totalSeconds: cold.timings.totalSeconds });
  expect([result.payableUsd, result.payableBasis]).toEqual([cold.cost.usd + warm.cost.usd, 'measured']);
  expect(
    reportOf(folder, 'mayfly-out/study', cold.folder).attempts.bars.filter((bar) => 'coldSeconds' in bar),
  ).toHaveLength(1);
});

test('a study that costs more than its plan stops at its cap, and goes on with a higher one', async () => {
  cloud.lambda = async (_, pass) => {
    const answer = await pass();
    return { ...answer, headers: { ...answer.headers, ...report({ milliseconds: 100_000 }) } };
  };
  const folder = studyIn(`execution: { stage: ${STAGE}, workers: 1 }\nrepeats: 3`);
  const { totalUsd: each } = await mayflyJson(folder, 'study study.yml --repeats 1', cloud.variables);
  const stopped = await mayfly(folder, `study study.yml --max-cost ${1.4 * each}`, cloud.variables);
  expect([stopped.status, stopped.stdout + stopped.stderr]).toEqual([
    1,
    expect.stringMatching(/may have waited for others.*The study has cost .* would pass its --max-cost/s),
  ]);
  expect(reportOf(folder, 'mayfly-out/study')).toMatchObject({ status: 'stopped', cells: [{ status: 'unfinished' }] });
  const result = await mayflyJson(folder, 'study study.yml --max-cost 1', cloud.variables);
  expect([result.status, result.cells[0].runs.length]).toEqual(['done', 3]);
  expect(result.wastedUsd / each).toSatisfy((share) => share > 0.1 && share < 0.8);
  expect(await cloud.keys('runs/')).toEqual([]);

  for (const flags of ['--repeats 1', '--workers 2']) {
    const { spentUsd } = await mayflyJson(folder, `study study.yml --dry-run ${flags}`, cloud.variables);
    expect(spentUsd, `what was billed, with ${flags}`).toBeCloseTo(result.payableUsd, 12);
  }
});

test("a run's timeline has its failed attempt and the retry, and its report goes to S3 with the other outputs", async () => {
  let failed = false;
  cloud.lambda = ({ taskId }, pass) => {
    if (failed || !/survey/.test(taskId)) return pass();
    failed = true;
    return ANSWERS.killed;
  };
  const folder = studyIn('');
  await mayflyJson(
    folder,
    `bayes a.csv --executor lambda --stage ${STAGE} --out s3://${BUCKET}/shown`,
    cloud.variables,
  );
  const { attempts, stages } = reportIn(await (await cloud.inBucket('/shown/report.html')).text());
  const bars = attempts.bars.filter(({ wave }) => stages[wave].name === 'survey');
  expect(bars.map(({ outcome, retry }) => [outcome, retry])).toEqual([
    ['crash', false],
    ['done', true],
  ]);
});
