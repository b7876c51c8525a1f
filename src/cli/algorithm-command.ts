import { join } from 'node:path';
import type { Command } from 'commander';
import type { Algorithm } from '../core/algorithm.ts';
import { newRunId } from '../driver/engine.ts';
import { type JobOptions, runJob } from '../driver/job.ts';
import { executionOptions } from '../driver/options.ts';
import { resultText } from '../driver/result.ts';
import { readOptions } from '../formats/options.ts';
import { addFlags, DATA_HELP, runAndPrint } from './command.ts';
import { summarise } from './summary.ts';

/** Adds `mayfly <algorithm> DATA`, with flags made from the algorithm's schema and the common ones. */
export function addAlgorithmCommand(program: Command, algorithm: Algorithm): void {
  const command = program
    .command(algorithm.name)
    .description(algorithm.description)
    .argument('<data>', DATA_HELP)
    .optionsGroup('Method:')
    .option('--test <data>', 'rows to predict, with or without labels');
  addFlags(command, { 'Method:': algorithm.params, 'Reading:': readOptions, 'Running:': executionOptions });
  command.option('--json', 'print result.json, and nothing else, on stdout');
  command.action((data: string, { json, ...options }: JobOptions & { json?: boolean }) =>
    runAndPrint(async (hooks) => {
      const runId = newRunId();
      const out = options.out ?? join('mayfly-out', runId);
      const { result } = await runJob(algorithm, data, { ...options, out, ...hooks }, runId);
      return json ? resultText(result) : summarise(result, out);
    }),
  );
}
