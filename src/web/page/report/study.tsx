/** The report of a study. */
import type { VNode } from 'preact';
import { sum } from '../../../core/math/numbers.ts';
import { duration } from '../../../core/text/figures.ts';
import { capitalised, counted, dollars, grouped } from '../../../core/text/wording.ts';
import type { StudyReport } from '../../../study/results/report.ts';
import { STUDY_FILE } from '../../../study/results/result.ts';
import { clusterText, ESTIMATE_MARK, marked, SPARK_LEAST_SECONDS, spentText } from '../../../study/results/wording.ts';
import { Card, Code, Facts, Heading, Notes, Notice, type Tile, Tiles } from '../parts/blocks.tsx';
import { dated } from '../parts/words.ts';
import { Cells } from './cells.tsx';
import { Files } from './files.tsx';
import type { Links } from './links.ts';

function tilesOf({ cells, repeats, seconds, totalUsd, payableUsd, payableBasis }: StudyReport): Tile[] {
  const done = cells.filter(({ status }) => status === 'done').length;
  const billed: Tile = ['Cost', marked(dollars(payableUsd), { basis: payableBasis }), payableBasis];
  return [
    [
      'Cells',
      done < cells.length ? `${grouped(done)} of ${grouped(cells.length)}` : grouped(done),
      done < cells.length ? 'are done' : 'all done',
    ],
    ['Runs', grouped(sum(cells.map(({ runs }) => runs))), `${grouped(repeats)} of each cell`],
    ['Time', duration(seconds), 'measured, in all runs'],
    payableUsd > 0 ? billed : ['Cost on Lambda', ESTIMATE_MARK + dollars(totalUsd), 'estimated; not billed'],
  ];
}

export function StudyView({ report, links }: { readonly report: StudyReport; readonly links: Links }): VNode {
  const { cells, machine, prices, spark, command } = report;
  const [sets, methods] = (['data', 'method'] as const).map((part) => [...new Set(cells.map((cell) => cell[part]))]);
  const least = dollars((spark.usdPerHour * SPARK_LEAST_SECONDS) / 3600);
  const breakEven = `Spark is the run time at which ${clusterText(spark)}, would cost as much. EMR Serverless bills at least a minute, which there is ${least}.`;
  return (
    <>
      <Heading title={report.name}>
        A study of {methods.length === 1 ? methods[0] : counted(methods.length, 'method')} on{' '}
        {sets.length === 1 ? sets[0] : counted(sets.length, 'data set')}.
      </Heading>
      <Tiles tiles={tilesOf(report)} />
      {report.status === 'stopped' && (
        <Notice tone="warning">This study stopped before its end. Running it again goes on from here.</Notice>
      )}
      <Notes notes={report.notes} />
      <Cells cells={cells} links={links} spark={breakEven} />
      <div class="cards">
        {command && (
          <Card
            title="Run it again"
            caption="Run this in the folder where the study began. It keeps the runs that are done; --fresh measures them again."
          >
            <Code name="the command" text={command} />
          </Card>
        )}
        <Card title="This study">
          <Facts
            facts={[
              ['cost', capitalised(spentText(report))],
              ['prices', `${prices.region}, ${prices.date}`],
              ['machine', `${machine.processor}, ${counted(machine.cores, 'core')}`],
              ['versions', `Mayfly ${machine.mayfly}, Node ${machine.node}`],
              ['finished', dated(report.finishedAt)],
              ['outputs', <Files key="files" names={[...report.outputs, STUDY_FILE]} links={links} />],
            ]}
          />
        </Card>
      </div>
    </>
  );
}
