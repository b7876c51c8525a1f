/** The commands and their flags, ready to parse. */

import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { loadPlugins } from '../driver/plugins/load.ts';
import { addAlgorithmCommand } from './commands/algorithm.ts';
import { keepHeapSmall } from './commands/common.ts';
import { addDataCommands, addSourceCommands } from './commands/data.ts';
import { addPipelineCommand, addPredictCommand } from './commands/models.ts';
import { addPlanCommand } from './commands/plan.ts';
import { showPluginFlag } from './commands/plugin-flag.ts';
import { addRunCommands } from './commands/runs.ts';
import { addStageCommands } from './commands/stages.ts';
import { addStudyCommand, addUiCommand } from './commands/studies.ts';

const LOADING_THEIR_OWN_PLUGINS = ['deploy', 'run', 'resume', 'study', 'ui'];

const FIRST_STEPS = `
Start with:
  mayfly inspect data.csv    what the file holds, and which column is its label
  mayfly knn data.csv        classify it, in five folds
  mayfly knn --help          the flags of a command`;

/** Commander's complaint as one line, with a remedy where it gives none. */
function complaintOf(text: string, [name, next]: readonly string[], program: Command): string {
  const complaint = text
    .trim()
    .replace(/^error: /, '')
    .replace('\n', ' ');
  const command = program.commands.find((each) => each.name() === name);
  const flags = (command?.commands.find((each) => each.name() === next) ?? command)?.options ?? [];
  if (complaint.startsWith('too many arguments')) {
    const test = flags.some(({ long }) => long === '--test') ? ' A test set goes after --test.' : '';
    return `${complaint} Put a glob, or a name with spaces, in quotes.${test}`;
  }
  if (complaint.startsWith('missing required argument'))
    return `${complaint}; write mayfly ${name} ${command?.usage()}.`;
  if (complaint.includes('Did you mean')) return complaint;
  const letter = /^unknown option '-(-\w)['=]/.exec(complaint)?.[1];
  if (letter && flags.some(({ short }) => short === letter)) return `${complaint} (Did you mean ${letter}?)`;
  if (!complaint.startsWith('unknown')) return complaint;
  return `${complaint}; mayfly ${command && name !== 'plan' ? `${name} ` : ''}--help lists them.`;
}

/** Making every command's flags would delay each start, so the longer lists are made only for a name among `args`. */
export async function programFor(args: readonly string[], plugins: readonly string[] = []): Promise<Command> {
  const loaded = await loadPlugins(LOADING_THEIR_OWN_PLUGINS.includes(args[0]) ? [] : plugins);
  const plugin = plugins.length > 0 ? plugins : undefined;
  const program: Command = new Command('mayfly')
    .description(manifest.description)
    .version(manifest.version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(`mayfly: ${complaintOf(text, args, program)}\n`) })
    // Before the AWS SDK loads and grows the heap. Where a file names the executor, the first wave does this.
    .hook('preAction', (_, command) => keepHeapSmall(command.opts().executor))
    .addHelpText('after', FIRST_STEPS);
  showPluginFlag(program);
  program.commandsGroup('Algorithms:');
  for (const algorithm of loaded.registry.algorithms) addAlgorithmCommand(program, args, algorithm, loaded);
  program.commandsGroup('Models, pipelines and studies:');
  addPredictCommand(program, loaded);
  addPipelineCommand(program, plugin);
  await addStudyCommand(program, args, plugin);
  addUiCommand(program, plugin);
  program.commandsGroup('Data:');
  addDataCommands(program);
  addSourceCommands(program, args, loaded.registry.sources);
  program.commandsGroup('Runs:');
  addPlanCommand(program, args, loaded.registry.algorithms);
  addRunCommands(program, plugin);
  program.commandsGroup('AWS:');
  addStageCommands(program, plugin);
  return program.commandsGroup('Help:').helpCommand(true);
}
