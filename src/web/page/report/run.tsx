/** The report of one run. */

import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { duration, figure } from '../../../core/text/figures.ts';
import { capitalised, grouped, keyOf } from '../../../core/text/wording.ts';
import { itemsOf, totalOf } from '../../../driver/cost/items.ts';
import { tasksOf, workersOf } from '../../../driver/report/headline.ts';
import type { RunReport, WaveGroup } from '../../../driver/report/run-report.ts';
import { RESULT_FILE } from '../../../driver/result.ts';
import { MEASURE_NAMES, MEASURES } from '../../../ml/evaluate/measures.ts';
import { spendingOf } from '../../../study/results/figures.ts';
import { costText, measureText } from '../../../study/results/wording.ts';
import { Chart } from '../charts/chart.tsx';
import { timeline } from '../charts/timeline.ts';
import { Card, Code, Facts, Heading, Notes, type Tile, Tiles } from '../parts/blocks.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { dated } from '../parts/words.ts';
import { Files } from './files.tsx';
import type { Links } from './links.ts';
import { ViewCard } from './views.tsx';

const MAX_MEASURES = 4;

const STAGES: Column<WaveGroup>[] = [
  { title: 'Wave', kind: 'name', cell: ({ name, waves }) => (waves > 1 ? `${name} × ${grouped(waves)}` : name) },
  { title: 'Tasks', kind: 'number', cell: ({ tasks }) => grouped(tasks) },
  { title: 'Retries', kind: 'number', cell: ({ retried }) => (retried > 0 ? grouped(retried) : undefined) },
  { title: 'On the clock', kind: 'number', cell: ({ seconds }) => duration(seconds) },
  { title: 'In tasks', kind: 'number', cell: ({ taskSeconds }) => duration(taskSeconds) },
];

const ITEMS: Column<readonly [string, string]>[] = [
  { title: 'Item', kind: 'name', cell: ([, what]) => what },
  { title: 'Price', kind: 'number', cell: ([price]) => price },
];

function tilesOf({ measures, counts, timings, execution, cost }: RunReport): Tile[] {
  const own = MEASURE_NAMES.filter((name) => name in measures).slice(0, MAX_MEASURES);
  const basis = !cost.payable ? 'estimated; not billed' : cost.estimated ? 'estimated' : 'measured';
  return [
    ...own.map((name): Tile => [MEASURES[name].title, measureText(name, Number(measures[name]))]),
    ...counts.map(([name, count]): Tile => [name, grouped(count)]),
    ['Time', duration(timings.totalSeconds), `measured, ${workersOf(execution)}`],
    [cost.payable ? 'Cost' : 'Cost on Lambda', costText(spendingOf(cost)), basis],
  ];
}

function Reproduce({ report: { rerun, attempts } }: { readonly report: RunReport }): VNode {
  const missing = attempts
    ? 'A program gave it inputs that no command can name, or its command is too long for this page.'
    : 'This run wrote no report, so its command is not known.';
  const how = `${rerun?.file ? `Save the first as ${rerun.file.name}, and run the second` : 'Run this'} in the folder where the run began.`;
  return (
    <Card title="Run it again" caption={rerun ? how : missing} wide>
      {rerun?.file && <Code name="the pipeline file" text={rerun.file.text} />}
      {rerun && <Code name="the command" text={rerun.command} />}
    </Card>
  );
}

const asFacts = (facts: RunReport['facts']): [string, string][] =>
  facts.map(([name, value]) => [keyOf(name), /^-?\d+\.\d{7,}/.test(value) ? figure(Number(value)) : value]);

export function RunView({ report, links }: { readonly report: RunReport; readonly links: Links }): VNode {
  const { method, inputs, cost, attempts } = report;
  const attemptsFigure = useMemo(() => attempts && attempts.bars.length > 0 && timeline(report, attempts), [report]);
  return (
    <>
      <Heading title={inputs.data === undefined ? method : `${method} on ${inputs.data}`}>
        {capitalised(report.subject)}.
      </Heading>
      <Tiles tiles={tilesOf(report)} />
      <Notes notes={report.notes} />
      {report.views.length > 0 && (
        <div class="cards">
          {report.views.map((view, i) => (
            <ViewCard key={i} view={view} />
          ))}
        </div>
      )}
      <div class="cards">
        {attemptsFigure && <Chart figure={attemptsFigure} />}
        <Card title="Tasks" caption={`${tasksOf(report)}.`}>
          <Table name="Waves" columns={STAGES} rows={report.stages} />
        </Card>
        <Card
          title="Cost"
          caption={`${capitalised(totalOf(cost))}. Prices: ${cost.prices.region}, ${cost.prices.date}.`}
        >
          <Table name="Cost" columns={ITEMS} rows={itemsOf(cost)} />
        </Card>
        <Reproduce report={report} />
        <Card title="Parameters">
          <Facts facts={asFacts(report.params)} />
        </Card>
        <Card title="This run">
          <Facts
            facts={[
              ...asFacts(report.facts),
              ...(inputs.test === undefined ? [] : [['test', inputs.test] as const]),
              ['finished', dated(report.finishedAt)],
              ['id', report.runId],
              ['outputs', <Files key="files" names={[...report.outputs, RESULT_FILE]} links={links} />],
            ]}
          />
        </Card>
      </div>
    </>
  );
}
