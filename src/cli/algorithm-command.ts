import { join } from 'node:path';
import type { Command } from 'commander';
import type { Algorithm } from '../core/algorithm.ts';
import { newRunId } from '../driver/engine.ts';
import { type JobOptions, runJob } from '../driver/job.ts';
import { executionOptions } from '../driver/options.ts';
import { resultText } from '../driver/result.ts';
import { readOptions } from '../formats/options.ts';
import { flagsFor } from './flags.ts';
import { Progress } from './progress.ts';
import { summarise } from './summary.ts';

async function runAndReport(
  algorithm: Algorithm,
  data: string,
  { json, ...options }: JobOptions & { json?: boolean },
): Promise<void> {
  const runId = newRunId();
  const out = options.out ?? join('mayfly-out', runId);
  const progress = new Progress(process.stderr);
  const interruption = new AbortController();
  const interrupt = (): void => {
    interruption.abort();
    // npm and `timeout` deliver a signal twice. One that comes later than that ends the process at once.
    setTimeout(() => process.off('SIGINT', interrupt), 1000).unref();
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  try {
    const job: JobOptions = { ...options, out, signal: interruption.signal, onEvent: (event) => progress.show(event) };
    const { result } = await runJob(algorithm, data, job, runId);
    process.stdout.write(json ? resultText(result) : summarise(result, out));
  } finally {
    progress.stop();
  }
}

/** Adds `mayfly <algorithm> DATA`, with flags made from the algorithm's schema and the common ones. */
export function addAlgorithmCommand(program: Command, algorithm: Algorithm): void {
  const command = program
    .command(algorithm.name)
    .description(algorithm.description)
    .argument('<data>', 'a CSV, TSV or KEEL file, or an s3:// object')
    .optionsGroup('Method:')
    .option('--test <data>', 'rows to predict, with or without labels');
  const groups = { 'Method:': algorithm.params, 'Reading:': readOptions, 'Running:': executionOptions };
  for (const [heading, schema] of Object.entries(groups)) {
    command.optionsGroup(heading);
    for (const flag of flagsFor(schema)) command.addOption(flag);
  }
  command.option('--json', 'print result.json, and nothing else, on stdout');
  command.action((data, options) => runAndReport(algorithm, data, options));
}
