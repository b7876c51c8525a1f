import type { Command } from 'commander';
import { type DataLike, type DataShape, likeOptions, type Planned, planFor, shapeOptions } from '../../api/plan.ts';
import { inputError } from '../../core/errors.ts';
import type { Job } from '../../core/jobs/job.ts';
import { type JobOptions, refuseAbove } from '../../driver/jobs/job.ts';
import { resultText } from '../../driver/result.ts';
import { executionOptions } from '../../driver/settings/options.ts';
import { describePlan } from '../print/plan.ts';
import { addFlags, addJobFlags, DATA_HELP } from './common.ts';

const planOptions = executionOptions.omit({ store: true, deadline: true, runId: true }).extend({
  executor: executionOptions.shape.executor.unwrap().optional().describe('what to plan for (default: lambda)'),
});

/** A plan above `--max-cost` is printed, and then refused as the run would be. */
export async function printPlan(algorithm: Job, data: Planned, options: JobOptions, json = false): Promise<void> {
  const made = await planFor(algorithm, data, options);
  process.stdout.write(json ? resultText(made) : describePlan(made));
  refuseAbove(made, options.maxCost);
}

/** Adds `mayfly plan <algorithm>`, for data or for a shape. */
export function addPlanCommand(program: Command, args: readonly string[], algorithms: readonly Job[]): void {
  const planning = program.command('plan').description('waves, time and cost of a job, even for data not yet at hand');
  planning.showHelpAfterError(
    `Name an algorithm first, as in: mayfly plan ${algorithms[0].name} --rows 1000000 --columns 20. For a pipeline or a model, pass --dry-run to run or predict.`,
  );
  for (const algorithm of algorithms) {
    const command = planning.command(algorithm.name).description(algorithm.description).argument('[data]', DATA_HELP);
    if (!args.includes(algorithm.name)) continue;
    command.showHelpAfterError(false);
    // A plugin's own parameter of this name comes first.
    const ownsLike = 'like' in algorithm.params.shape;
    addFlags(command, { 'Without data:': ownsLike ? shapeOptions : shapeOptions.extend(likeOptions.shape) });
    addJobFlags(command, algorithm);
    addFlags(command, { 'Running:': planOptions });
    command.option('--json', 'print the plan as JSON');
    command.action(
      (data: string | undefined, given: JobOptions & Partial<DataShape & DataLike> & { json?: boolean }) => {
        const { json, rows, columns, testRows, bytes, architecture, executor = 'lambda', ...rest } = given;
        const { like: named, ...others } = rest;
        const [like, options] = ownsLike ? [undefined, rest] : [named, others];
        if (data !== undefined) {
          if ((rows ?? columns ?? like ?? testRows ?? bytes ?? architecture) === undefined)
            return printPlan(algorithm, data, { ...options, executor }, json);
          throw inputError('Give data, or --rows and the flags that go with it, but not both.');
        }
        if (rows === undefined || (columns ?? like) === undefined)
          throw inputError('A plan needs data, or its --rows and --columns, or --rows and --like.');
        const shape = { rows, columns, like, testRows, bytes, architecture } as DataShape | DataLike;
        return printPlan(algorithm, shape, { ...options, executor }, json);
      },
    );
  }
}
