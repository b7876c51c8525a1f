/** What a run's page holds. It is bounded whatever the data, which result.json is not. */
import type { Samples } from '../../core/jobs/samples.ts';
import type { WaveRecord } from '../events/ledger.ts';
import type { Result } from '../result.ts';
import type { Rerun } from './command.ts';
import { type Finding, findingsOf, summariesOf } from './findings.ts';
import { methodOf, subjectOf } from './headline.ts';
import { type Measures, measuresOf } from './measures.ts';
import { REPORT_FORMAT_VERSION } from './page.ts';
import type { Attempts, Bar } from './timeline.ts';

/** The waves of one name. */
export interface Stage extends Pick<WaveRecord, 'name' | 'phase' | 'tasks' | 'seconds' | 'taskSeconds' | 'retried'> {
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
  readonly findings: readonly Finding[];
  readonly params: Facts;
  /** The single values in its summary. */
  readonly facts: Facts;
  readonly stages: readonly Stage[];
  readonly rerun: Rerun | undefined;
  /** A bar's `wave` is its position in `stages`. */
  readonly attempts: Attempts | undefined;
}

/** What result.json does not hold. */
export interface Extras {
  readonly finishedAt: Date;
  readonly samples?: Samples;
  readonly rerun?: Rerun | undefined;
  readonly attempts?: Attempts;
}

const MAX_LISTED = 100;
const MAX_VALUE_LENGTH = 300;

function stagesOf(waves: readonly WaveRecord[]): Stage[] {
  const stages = new Map<string, Stage>();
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

export function runReportOf(result: Result, { finishedAt, samples = {}, rerun, attempts }: Extras): RunReport {
  const { runId, algorithm, inputs, execution, notes, timings, tasks, cost, outputs, waves } = result;
  const stages = stagesOf(waves);
  const positions = new Map(stages.map(({ name }, at) => [name, at]));
  const inStage = (bar: Bar): Bar => ({ ...bar, wave: positions.get(waves[bar.wave].name) ?? 0 });
  return {
    ...{ kind: 'run', formatVersion: REPORT_FORMAT_VERSION, finishedAt: finishedAt.toISOString() },
    ...{ runId, algorithm, inputs, execution, timings, tasks, cost, outputs, stages, rerun },
    notes: notes.slice(0, MAX_LISTED),
    method: methodOf(result),
    subject: `${algorithm === 'aggregate' ? 'it made ' : ''}${subjectOf(result)}`,
    measures: measuresOf(result),
    findings: findingsOf(result, samples),
    params: factsOf(Object.entries(result.params).filter(([, value]) => value !== undefined)),
    facts: factsOf(
      Object.entries(summariesOf(result)[0]).filter(([, value]) =>
        ['number', 'string', 'boolean'].includes(typeof value),
      ),
    ),
    attempts: attempts && { ...attempts, bars: attempts.bars.map(inStage) },
  };
}
