import type { Command } from 'commander';
import type { Algorithm } from '../core/algorithm.ts';
import { type JobOptions, runJob } from '../driver/job.ts';
import { executionOptions } from '../driver/options.ts';
import { defaultOut } from '../driver/outputs/folder.ts';
import { resultText } from '../driver/result.ts';
import { newRunId } from '../driver/runs/state.ts';
import { addFlags, addJobFlags, DATA_HELP, runAndPrint } from './command.ts';
import { printPlan } from './plan-command.ts';
import { summarise } from './summary.ts';

/** Adds `mayfly <algorithm> DATA`, with flags made from the algorithm's schema and the common ones. */
export function addAlgorithmCommand(program: Command, algorithm: Algorithm): void {
  const command = program.command(algorithm.name).description(algorithm.description).argument('<data>', DATA_HELP);
  addJobFlags(command, algorithm);
  addFlags(command, { 'Running:': executionOptions });
  command.option('--dry-run', 'print the plan, with its time and cost, and run nothing');
  command.option('--json', 'print result.json, and nothing else, on stdout');
  command.action((data: string, { json, dryRun, ...options }: JobOptions & { json?: boolean; dryRun?: boolean }) => {
    if (dryRun) return printPlan(algorithm.name, data, options, json);
    return runAndPrint(async (hooks) => {
      const runId = options.runId ?? newRunId();
      const out = options.out ?? defaultOut(runId);
      const { result } = await runJob(algorithm, data, { ...options, runId, out, ...hooks });
      return json ? resultText(result) : summarise(result, out);
    });
  });
}
