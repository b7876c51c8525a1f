import type { Command } from 'commander';
import { inputError } from '../../core/errors.ts';
import { addFlags, interruptible } from './common.ts';
import { showPluginFlag } from './plugin-flag.ts';
import type { StudyFlags } from './study-action.ts';

/** Adds `mayfly study STUDY.yml`. */
export async function addStudyCommand(
  program: Command,
  args: readonly string[],
  plugin: readonly string[] | undefined,
): Promise<void> {
  const command = program
    .command('study')
    .description('run a grid of jobs, and compare them by quality, time and cost')
    .argument('[study]', 'a YAML file; a flag replaces what it says', 'study.yml')
    .option('--dry-run', 'print the plan, with its time and cost, and run nothing')
    .option('--export <zip>', 'pack the study with its data and a run.sh, and run nothing')
    .option('--force', 'replace that zip if it exists')
    .option('--json', 'print study.json, and nothing else, on stdout');
  if (!args.includes(command.name())) return;
  const { settingOverrides, studyOptions } = await import('../../study/definition/options.ts');
  addFlags(showPluginFlag(command), { 'Options:': studyOptions, 'For every cell:': settingOverrides });
  command.action(async (file: string, flags: StudyFlags) =>
    (await import('./study-action.ts')).startStudy(file, { ...flags, plugin }),
  );
}

/** Adds `mayfly ui`. */
export function addUiCommand(program: Command, plugins: readonly string[] = []): void {
  const command = program
    .command('ui')
    .description('serve a web page that runs studies on the data below this folder')
    .option('--port <n>', 'the port on 127.0.0.1 (default: any that is free)');
  showPluginFlag(command).action(async ({ port = '0' }: { port?: string }) => {
    if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535)
      throw inputError(`--port must be a whole number up to 65535, not ${JSON.stringify(port)}.`);
    const { serve } = await import('../../web/server/serve.ts');
    const { url, closed } = await serve({ port: Number(port), plugins, signal: interruptible() });
    process.stdout.write(`Open this address in a browser. It is for you alone, and Ctrl-C stops it.\n\n  ${url}\n\n`);
    await closed;
  });
}
