import type { Command } from 'commander';
import type * as z from 'zod';
import type { Job } from '../../core/jobs/job.ts';
import { type Background, type JobOptions, runJob } from '../../driver/jobs/job.ts';
import { defaultOut } from '../../driver/outputs/folder.ts';
import { stepsWith } from '../../driver/plugins/load.ts';
import { resultText } from '../../driver/result.ts';
import { newRunId } from '../../driver/runs/state.ts';
import { executionOptions } from '../../driver/settings/options.ts';
import type { Data } from '../../formats/load.ts';
import { summarise } from '../print/result.ts';
import { addFlags, addJobFlags, DATA_HELP, runAndPrint } from './common.ts';
import { printPlan } from './plan.ts';

export type JobFlags = JobOptions & { readonly json?: boolean | undefined; readonly dryRun?: boolean | undefined };

export function addRunningFlags(command: Command, options: z.ZodObject = executionOptions): void {
  addFlags(command, { 'Running:': options });
  command.option('--dry-run', 'print the plan, with its time and cost, and run nothing');
  command.option('--json', 'print result.json, and nothing else, on stdout');
}

/** Runs a job, or plans it, and prints what came of that. */
export function startJob(
  algorithm: Job,
  data: Data,
  { json, dryRun, ...options }: JobFlags,
  background: Background,
): Promise<void> {
  if (dryRun) return printPlan(algorithm, data, options, json);
  return runAndPrint(async (hooks) => {
    const runId = options.runId ?? newRunId();
    const out = options.out ?? defaultOut(runId);
    const { result } = await runJob(algorithm, data, { ...options, runId, out, ...hooks }, background);
    return json ? resultText(result) : summarise(result, out, stepsWith(background.plugins));
  });
}

/** Adds `mayfly <algorithm> DATA`. Its flags are made from the algorithm's schema and the common ones, or by `addOwn`. */
export function addAlgorithmCommand(
  program: Command,
  args: readonly string[],
  algorithm: Job,
  background: Background,
  addOwn = (command: Command): void => {
    addJobFlags(command, algorithm);
    addRunningFlags(command);
  },
): void {
  const command = program.command(algorithm.name).description(algorithm.description).argument('<data>', DATA_HELP);
  if (!args.includes(algorithm.name)) {
    // So that the list of commands shows that it has options.
    command.option('--json');
    return;
  }
  addOwn(command);
  command.action((data: string, flags: JobFlags) => startJob(algorithm, data, flags, background));
}
