import type { Command } from 'commander';
import { type Resumed, type ResumeOptions, resumeOptions, resumeRun } from '../../api/resume.ts';
import {
  type CleanOptions,
  clean,
  cleanOptions,
  placeOptions,
  type RunListing,
  type Runs,
  type RunsOptions,
  runs,
} from '../../api/runs.ts';
import { sum } from '../../core/math/numbers.ts';
import { duration, size } from '../../core/text/figures.ts';
import { counted, dollars, grouped } from '../../core/text/wording.ts';
import { resultText } from '../../driver/result.ts';
import { describeConversion, describeInspection } from '../print/data.ts';
import { summarise } from '../print/result.ts';
import { aligned, printable } from '../print/text.ts';
import { addFlags, JSON_HELP, runAndPrint } from './common.ts';

type Json = { readonly json?: boolean };

const JOB_WIDTH = 40;

function describeResumed(resumed: Resumed): string {
  if (resumed.kind === 'job') return summarise(resumed.report, resumed.out, resumed.steps);
  return resumed.kind === 'inspect' ? describeInspection(resumed.report) : describeConversion(resumed.report);
}

function rowOf({
  id,
  status,
  command,
  data,
  updatedAt,
  finishedTasks,
  wave,
  bytes,
  totalUsd,
  payable,
}: RunListing): string[] {
  return [
    id,
    status,
    printable(command ? `${command} ${data ?? '(arrays)'}` : '', JOB_WIDTH),
    updatedAt ? `${duration(Math.max(0, Date.now() - Date.parse(updatedAt)) / 1000, 0)} ago` : '',
    `${grouped(finishedTasks)}${wave ? `, in ${wave}` : ''}`,
    size(bytes),
    totalUsd === undefined ? '' : payable ? dollars(totalUsd) : 'none',
  ];
}

function describeRuns({ runs: all, notes }: Runs): string {
  const heading = ['Run', 'Status', 'Job', 'Last seen', 'Tasks done', 'Stored', 'Cost'];
  const tables = [...new Set(all.map(({ store }) => store))].flatMap((store) => {
    const own = all.filter((run) => run.store === store);
    return [`In ${store}:`, ...aligned([heading, ...own.map(rowOf)], [0, 1, 2, 3, 4]), ''];
  });
  const ending =
    all.length > 0
      ? 'mayfly resume ID continues a run, and mayfly clean ID removes it.'
      : 'There are no unfinished runs.';
  return [...tables, ...notes, ending, ''].join('\n');
}

function describeCleaning({ runs: removed, notes }: Runs): string {
  const bytes = size(sum(removed.map((run) => run.bytes)));
  const done = `Removed ${counted(removed.length, 'run')} (${bytes}): ${removed.map(({ id }) => id).join(', ')}.`;
  return [removed.length > 0 ? done : 'There was nothing to remove.', ...notes, ''].join('\n');
}

/** Adds `mayfly runs`, `mayfly resume ID` and `mayfly clean`. */
export function addRunCommands(program: Command, plugin: readonly string[] | undefined): void {
  const listing = program.command('runs').description('list the runs that have not finished');
  addFlags(listing, { 'Options:': placeOptions });
  listing.option('--json', JSON_HELP).action(async ({ json, ...options }: RunsOptions & Json) => {
    process.stdout.write((json ? resultText : describeRuns)(await runs(options)));
  });

  const resuming = program
    .command('resume')
    .description('continue a run, reusing its finished tasks')
    .argument('<id>', 'as mayfly runs lists it');
  addFlags(resuming, { 'Options (what is not given stays as the run had it):': resumeOptions });
  resuming.option('--json', JSON_HELP).action((id: string, { json, ...options }: ResumeOptions & Json) =>
    runAndPrint(async (hooks) => {
      const resumed = await resumeRun(id, { ...options, ...hooks, plugin });
      return json ? resultText(resumed.report) : describeResumed(resumed);
    }),
  );

  const cleaning = program
    .command('clean')
    .description("remove unfinished runs' objects, after which they cannot be resumed")
    .argument('[ids...]', 'which runs (default: all that are not running)');
  addFlags(cleaning, { 'Options:': cleanOptions });
  cleaning.option('--json', JSON_HELP).action(async (ids: string[], { json, ...options }: CleanOptions & Json) => {
    process.stdout.write((json ? resultText : describeCleaning)(await clean(ids, options)));
  });
}
