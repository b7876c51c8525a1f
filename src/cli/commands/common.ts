/** What every command that starts a run has: flags from schemas, progress, and a clean stop on a signal. */
import type { Command } from 'commander';
import * as z from 'zod';
import type { Job } from '../../core/jobs/job.ts';
import type { Hooks, RunEvent } from '../../driver/events/events.ts';
import { readOptions } from '../../formats/options.ts';
import { Progress } from '../print/progress.ts';
import { flagsFor } from './flags.ts';

export const DATA_HELP = 'a file, a folder, a glob in quotes, or an s3:// object or prefix';

export const JSON_HELP = 'print the report as JSON, and nothing else, on stdout';

export function addFlags(command: Command, groups: Readonly<Record<string, z.ZodObject>>): void {
  for (const [heading, schema] of Object.entries(groups)) {
    command.optionsGroup(heading);
    for (const flag of flagsFor(schema)) {
      // A plugin's own parameter comes before a newer flag of the same name.
      if (command.options.some((other) => other.attributeName() === flag.attributeName())) continue;
      command.addOption(flag);
      // Defaults are the schema's to give, and Commander would give this one itself.
      if (flag.negate) command.setOptionValue(flag.attributeName(), undefined);
    }
  }
}

/** The flags that say what an algorithm is to do, and how to read its data. */
export function addJobFlags(command: Command, { params, textParams = [], testOption }: Job): void {
  const { name: test, description } = testOption ?? {
    name: 'test',
    description: 'rows to predict, with or without labels',
  };
  command.optionsGroup('Method:').option(`--${test} <data>`, description);
  const entries = Object.entries(params.shape);

  const [own, ofText] = [false, true].map((wanted) =>
    z.object(Object.fromEntries(entries.filter(([name]) => textParams.includes(name) === wanted))),
  );
  addFlags(command, { 'Method:': own, 'Text:': ofText, 'Reading:': readOptions });
}

/**
 * A driver holds little, but on a large machine V8 lets the garbage of many invocations grow past 250 MB.
 * The flags hold for the whole process, so they are for the command alone, and not where threads do the work.
 */
export function keepHeapSmall(executor: unknown): void {
  if (executor !== 'lambda') return;
  process.getBuiltinModule('node:v8').setFlagsFromString('--semi-space-growth-factor=1 --heap-growing-percent=50');
}

/** A signal that Ctrl-C and SIGTERM abort. */
export function interruptible(): AbortSignal {
  const interruption = new AbortController();
  const interrupt = (): void => {
    if (!interruption.signal.aborted)
      setTimeout(() => process.stderr.write('Stopping; Ctrl-C again ends it at once.\n'), 1000).unref();
    interruption.abort();
    // npm and `timeout` deliver a signal twice. One that comes later than that ends the process at once.
    setTimeout(() => process.off('SIGINT', interrupt), 1000).unref();
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  return interruption.signal;
}

/** Runs the work with progress on stderr, and prints the text that it returns. */
export async function runAndPrint(work: (hooks: Hooks) => Promise<string>): Promise<void> {
  const progress = new Progress(process.stderr);
  const onEvent = (event: RunEvent): void => {
    if (event.type === 'wave-start') keepHeapSmall(event.executor);
    progress.show(event);
  };
  try {
    process.stdout.write(await work({ signal: interruptible(), onEvent }));
  } finally {
    progress.stop();
  }
}
