/** What `mayfly study` does. It is loaded only for that command. */
import { inputError, runError } from '../../core/errors.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { resultText } from '../../driver/result.ts';
import type { StudyEvent } from '../../study/execution/run.ts';
import { exportStudy, planStudy, type StudyOptions, study } from '../../study/index.ts';
import { refuseAboveCap } from '../../study/plan.ts';
import { describeBattery, describeStudy, describeStudyPlan } from '../print/study.ts';
import { StudyProgress } from '../print/study-progress.ts';
import { interruptible } from './common.ts';

export interface StudyFlags extends StudyOptions {
  readonly json?: boolean;
  readonly dryRun?: boolean;
  readonly export?: string;
  readonly force?: boolean;
}

async function runStudy(file: string, options: StudyOptions, json: boolean): Promise<void> {
  const progress = new StudyProgress(process.stderr);
  function onEvent(event: StudyEvent): void {
    if (event.type === 'plan') process[json ? 'stderr' : 'stdout'].write(describeStudyPlan(event.plan, false));
    progress.show(event);
  }
  const result = await study(file, { ...options, onEvent }).finally(() => progress.stop());
  process.stdout.write(json ? resultText(result) : describeStudy(result));
  const failed = result.cells.filter(({ status }) => status === 'failed').length;
  if (failed > 0)
    throw runError(
      `${grouped(failed)} of ${counted(result.cells.length, 'cell')} failed; mend the cause and run the study again, which keeps the others.`,
    );
}

export async function startStudy(
  file: string,
  { json = false, dryRun, export: zip, force, ...given }: StudyFlags,
): Promise<void> {
  if (zip !== undefined && dryRun) throw inputError('--export and --dry-run both run nothing; choose one.');
  if (zip === undefined && force)
    throw inputError('--force replaces the zip of --export; to measure again, pass --fresh.');
  const options = { ...given, signal: interruptible() };
  if (zip !== undefined) {
    process.stdout.write((json ? resultText : describeBattery)(await exportStudy(file, zip, { ...options, force })));
  } else if (dryRun) {
    const plan = await planStudy(file, options);
    process.stdout.write(json ? resultText(plan) : describeStudyPlan(plan, true));
    refuseAboveCap(plan);
  } else await runStudy(file, options, json);
}
