import type { Command } from 'commander';
import { type ConvertOptions, convert } from '../../api/convert.ts';
import { type InspectOptions, inspect } from '../../api/inspect.ts';
import type { Job } from '../../core/jobs/job.ts';
import { wholeReadOptions, workerOptions } from '../../driver/jobs/data-job.ts';
import { convertOptions } from '../../driver/outputs/destination.ts';
import { resultText } from '../../driver/result.ts';
import { executionOptions } from '../../driver/settings/options.ts';
import { readOptions } from '../../formats/options.ts';
import { describeConversion, describeInspection } from '../print/data.ts';
import { addAlgorithmCommand, addRunningFlags } from './algorithm.ts';
import { addFlags, DATA_HELP, JSON_HELP, runAndPrint } from './common.ts';

const COMMON = { 'Reading:': wholeReadOptions, 'Running:': workerOptions };

/** Adds `mayfly inspect DATA` and `mayfly convert DATA DEST`. */
export function addDataCommands(program: Command): void {
  const inspecting = program
    .command('inspect')
    .description('show what was detected: format, columns, types, gaps, class balance')
    .argument('<data>', DATA_HELP);
  addFlags(inspecting, COMMON);
  inspecting
    .option('--json', JSON_HELP)
    .action((data: string, { json, ...options }: InspectOptions & { json?: boolean }) =>
      runAndPrint(async (hooks) =>
        (json ? resultText : describeInspection)(await inspect(data, { ...options, ...hooks })),
      ),
    );

  const converting = program
    .command('convert')
    .description('write data in another format, or as a partitioned set that needs no parsing')
    .argument('<data>', DATA_HELP)
    .argument('<dest>', 'a .csv, .tsv, .arff, .dat (KEEL) or .libsvm file, perhaps .gz; .parquet; or a .mayfly set');
  addFlags(converting, { 'Writing:': convertOptions, ...COMMON });
  converting
    .option('--json', JSON_HELP)
    .action((data: string, dest: string, { json, ...options }: ConvertOptions & { json?: boolean }) =>
      runAndPrint(async (hooks) =>
        (json ? resultText : describeConversion)(await convert(data, dest, { ...options, ...hooks })),
      ),
    );
}

/** Adds the commands that only make a table, such as `mayfly aggregate DATA`. */
export function addSourceCommands(program: Command, args: readonly string[], jobs: readonly Job[]): void {
  for (const job of jobs)
    addAlgorithmCommand(program, args, job, {}, (command) => {
      const maps = executionOptions.shape.maps.describe('tasks that read the logs (default: planned)');
      addFlags(command, { 'Method:': job.params, 'Reading:': job.readOptions ?? readOptions });
      addRunningFlags(command, executionOptions.extend({ maps }));
    });
}
