/** What a run's page holds. It is bounded whatever the data, which result.json is not. */

import type { NamedValues, View } from '../../core/jobs/views.ts';
import { describeResult } from '../../ml/describe.ts';
import type { Estimator } from '../../ml/estimator.ts';
import type { Measures } from '../../ml/evaluate/measures.ts';
import type { WaveRecord } from '../events/ledger.ts';
import type { Result } from '../result.ts';
import type { Rerun } from './command.ts';
import { REPORT_FORMAT_VERSION } from './page.ts';
import type { Attempts, Bar } from './timeline.ts';

/** The waves of one name. */
export interface WaveGroup
  extends Pick<WaveRecord, 'name' | 'phase' | 'tasks' | 'seconds' | 'taskSeconds' | 'retried'> {
  readonly waves: number;
}

type Facts = readonly (readonly [name: string, value: string])[];

export interface RunReport
  extends Pick<
    Result,
    'runId' | 'algorithm' | 'inputs' | 'execution' | 'notes' | 'timings' | 'tasks' | 'cost' | 'outputs'
  > {
  readonly kind: 'run';
  readonly formatVersion: number;
  /** In ISO 8601. */
  readonly finishedAt: string;
  /** Its algorithm, or a pipeline's steps. */
  readonly method: string;
  readonly subject: string;
  readonly measures: Measures;
  readonly counts: NamedValues;
  /** Each has a chart or a table. */
  readonly views: readonly View[];
  readonly params: Facts;
  /** The single values in its summary. */
  readonly facts: Facts;
  readonly stages: readonly WaveGroup[];
  readonly rerun: Rerun | undefined;
  /** A bar's `wave` is its position in `stages`. */
  readonly attempts: Attempts | undefined;
}

/** What result.json does not hold. */
export interface Extras {
  readonly finishedAt: Date;
  /** The estimators that the result may name, and charts of samples of its rows. */
  readonly steps: readonly Estimator[];
  readonly views?: readonly View[];
  readonly rerun?: Rerun | undefined;
  readonly attempts?: Attempts;
}

const MAX_LISTED = 100;
const MAX_VALUE_LENGTH = 300;

function stagesOf(waves: readonly WaveRecord[]): WaveGroup[] {
  const stages = new Map<string, WaveGroup>();
  for (const wave of waves) {
    const known = stages.get(wave.name);
    const total = (field: 'tasks' | 'seconds' | 'taskSeconds' | 'retried'): number =>
      (known?.[field] ?? 0) + wave[field];
    stages.set(wave.name, {
      ...{ name: wave.name, phase: wave.phase, waves: (known?.waves ?? 0) + 1 },
      ...{
        tasks: total('tasks'),
        seconds: total('seconds'),
        taskSeconds: total('taskSeconds'),
        retried: total('retried'),
      },
    });
  }
  return [...stages.values()];
}

function factsOf(entries: readonly (readonly [string, unknown])[]): Facts {
  return entries.slice(0, MAX_LISTED).map(([name, value]) => {
    const text = [value]
      .flat()
      .map((each) => (typeof each === 'string' ? each : JSON.stringify(each)))
      .join(', ');
    return [name, text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text];
  });
}

function drawn(views: readonly View[]): View[] {
  return views.flatMap(({ title, caption, chart, table }): View[] => {
    if (chart) return [{ title, caption, chart }];
    return table?.rows.length ? [{ title, caption, table }] : [];
  });
}

export function runReportOf(result: Result, { finishedAt, steps, views = [], rerun, attempts }: Extras): RunReport {
  const { method, subject, measures, counts, facts, sections, scores } = describeResult(result, steps);
  const { runId, algorithm, inputs, execution, notes, timings, tasks, cost, outputs, waves } = result;
  const stages = stagesOf(waves);
  const positions = new Map(stages.map(({ name }, at) => [name, at]));
  const inStage = (bar: Bar): Bar => ({ ...bar, wave: positions.get(waves[bar.wave].name) ?? 0 });
  return {
    ...{ kind: 'run', formatVersion: REPORT_FORMAT_VERSION, finishedAt: finishedAt.toISOString() },
    ...{ runId, algorithm, inputs, execution, timings, tasks, cost, outputs, stages, rerun },
    notes: notes.slice(0, MAX_LISTED),
    ...{ method, subject, measures, counts },
    views: drawn([...scores, ...views, ...sections.toReversed().flatMap((section) => section.views)]),
    params: factsOf(Object.entries(result.params).filter(([, value]) => value !== undefined)),
    facts: factsOf(facts),
    attempts: attempts && { ...attempts, bars: attempts.bars.map(inStage) },
  };
}
