/** A run's attempts, with a lane for each worker. */
import { dot, rect } from '@observablehq/plot';
import type { Phase } from '../../../core/engine/task.ts';
import { clamp, largest } from '../../../core/math/numbers.ts';
import { duration } from '../../../core/text/figures.ts';
import { capitalised, counted, grouped } from '../../../core/text/wording.ts';
import type { RunReport } from '../../../driver/report/run-report.ts';
import type { Attempts, Bar } from '../../../driver/report/timeline.ts';
import type { Figure, Key } from './chart.tsx';
import { colourOf, DANGER, SURFACE } from './common.ts';

export const PHASE_COLOURS: Readonly<Record<Phase, string>> = {
  parse: colourOf(3),
  prepare: colourOf(2),
  map: colourOf(0),
  reduce: colourOf(1),
};
const COLD = 'var(--cold)';

const hasFailed = ({ outcome }: Bar): boolean => outcome !== 'done' && outcome !== 'spare';
const isRepeated = ({ retry, backup }: Bar): boolean => retry || backup;

function captionOf({ bars, total, coldStarts }: Attempts, local: boolean): string {
  const cold = !coldStarts
    ? 'Lambda did not report cold starts.'
    : coldStarts.count > 0
      ? `${counted(coldStarts.count, local ? 'new thread' : 'cold start')}, with a wait of up to ${duration(coldStarts.seconds)}.`
      : 'There was no cold start.';
  const some = bars.length < total ? ` A sample of ${grouped(bars.length)} of the ${grouped(total)} is drawn.` : '';
  return `Each bar is an attempt at a task, as the driver saw it.${some} ${cold}`;
}

export function timeline({ stages, timings, execution }: RunReport, attempts: Attempts): Figure {
  const { bars } = attempts;
  const local = execution.executor === 'local';
  const lanes = 1 + largest([0, ...bars.map(({ worker }) => worker)]);
  const phases = (Object.keys(PHASE_COLOURS) as Phase[]).filter((phase) =>
    stages.some((stage) => stage.phase === phase),
  );
  const [cold, failed, repeated] = [({ coldSeconds }: Bar) => coldSeconds !== undefined, hasFailed, isRepeated].map(
    (wanted) => bars.filter(wanted),
  );
  const extras: [readonly Bar[], Key][] = [
    [cold, { name: local ? 'Thread starting' : 'Cold start', colour: COLD }],
    [failed, { name: 'Failed attempt', colour: DANGER }],
    [repeated, { name: 'Retry or backup', colour: 'currentColor', shape: 'ring' }],
  ];
  const titleOf = (bar: Bar): string =>
    [
      `${stages[bar.wave].name}, task ${grouped(bar.task)}: ${duration(bar.seconds, 3)}`,
      bar.coldSeconds !== undefined && `${duration(bar.coldSeconds, 3)} of it waiting to start`,
      bar.backup ? 'a backup' : bar.retry && 'a retry',
      bar.outcome === 'spare' ? 'finished second' : hasFailed(bar) && `failed (${bar.outcome})`,
    ]
      .filter(Boolean)
      .join('\n');
  // A backup runs beside its task, so it takes the lower part of that lane.
  const lane = {
    x1: 'start',
    y1: ({ worker, backup }: Bar) => worker + (backup ? 1 : 0.62),
    y2: ({ worker }: Bar) => worker + 1.38,
  };
  return {
    title: 'Timeline',
    caption: captionOf(attempts, local),
    wide: true,
    legend: [
      ...phases.map((phase) => ({ name: capitalised(phase), colour: PHASE_COLOURS[phase] })),
      ...extras.filter(([own]) => own.length > 0).map(([, key]) => key),
    ],
    options: () => ({
      height: 64 + clamp(34 * lanes, 50, 420),
      marginLeft: 44,
      x: { label: 'Seconds', grid: true, domain: [0, timings.totalSeconds] },
      y: {
        label: local ? 'Thread' : 'Worker',
        domain: [lanes + 0.5, 0.5],
        ticks: Math.min(lanes, 10),
        tickFormat: (at: number) => (Number.isInteger(at) ? String(at) : ''),
        tickSize: 0,
        labelArrow: false,
      },
      color: { type: 'identity' },
      marks: [
        rect(bars, {
          ...{
            ...lane,
            title: titleOf,
            tip: true,
            insetRight: -0.5,
            stroke: bars.length < 300 && lanes < 30 ? SURFACE : undefined,
            strokeWidth: 0.5,
          },
          x2: ({ start, seconds }) => start + seconds,
          fill: (bar) => (hasFailed(bar) ? DANGER : PHASE_COLOURS[stages[bar.wave].phase]),
        }),
        rect(cold, { ...lane, x2: ({ start, coldSeconds }) => start + coldSeconds, fill: COLD }),
        dot(repeated, { x: 'start', y: ({ worker }) => worker + 1, r: 4, stroke: 'currentColor', fill: SURFACE }),
      ],
    }),
  };
}
