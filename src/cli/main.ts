#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { codeOf, type ErrorKind, MayflyError, reasonOf } from '../core/errors.ts';
import { loadPlugins } from '../driver/plugins.ts';
import { addAlgorithmCommand } from './algorithm-command.ts';
import { addAggregateCommand, addDataCommands } from './data-commands.ts';
import { addPipelineCommand, addPredictCommand } from './model-commands.ts';
import { addPlanCommand } from './plan-command.ts';
import { showPluginFlag, takePlugins } from './plugin-flag.ts';
import { addRunCommands } from './run-commands.ts';
import { addStageCommands } from './stage-commands.ts';
import { addStudyCommand, addUiCommand } from './study-commands.ts';

const EXIT_STATUS: Record<ErrorKind, number> = { run: 1, input: 2, interrupted: 130 };

function report(error: unknown): number {
  // Commander has already printed its help, its version or its complaint.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_STATUS.input;
  const known = error instanceof MayflyError;
  process.stderr.write(
    `mayfly: ${known ? error.message : `An unexpected error occurred (${reasonOf(error)}); please report it.`}\n`,
  );
  if (known && error.runId)
    process.stderr.write(`Finished tasks are kept. To continue: mayfly resume ${error.runId}\n`);
  return EXIT_STATUS[known ? error.kind : 'run'];
}

// The SDK warns at length about the future of Node 20, in the middle of the progress bar.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
// A reader such as `head` may close the pipe early, which is no failure of the run.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

const program = new Command('mayfly')
  .description(manifest.description)
  .version(manifest.version)
  .exitOverride()
  .configureOutput({
    outputError: (text, write) =>
      write(
        `${text
          .trim()
          .replace(/^error:/, 'mayfly:')
          .replace('\n', ' ')
          .replace(/too many arguments.*/, '$& Put a glob, or a name with spaces, in quotes.')}\n`,
      ),
  });
async function main(): Promise<void> {
  const { paths, rest } = takePlugins(process.argv.slice(2));
  // These commands load their plugins themselves.
  const loaded = await loadPlugins(['deploy', 'run', 'resume', 'study', 'ui'].includes(rest[0]) ? [] : paths);
  const plugin = paths.length > 0 ? paths : undefined;
  showPluginFlag(program);
  for (const algorithm of loaded.registry.algorithms) addAlgorithmCommand(program, algorithm, loaded);
  addPredictCommand(program, loaded);
  addPipelineCommand(program, plugin);
  await addStudyCommand(program, plugin);
  addUiCommand(program, plugin);
  addDataCommands(program);
  addAggregateCommand(program);
  addPlanCommand(program, loaded.registry.algorithms);
  addRunCommands(program, plugin);
  addStageCommands(program, plugin);
  await program.parseAsync(rest, { from: 'user' });
}

process.exitCode = await main().then(() => 0, report);
// Requests that were given up on may still hold their sockets open.
if (process.exitCode === EXIT_STATUS.interrupted) setTimeout(() => process.exit(), 100).unref();
