// Loaded before the command, which then prints what it would accept and runs nothing.
import { Command } from 'commander';

/** @param {Command} command @returns {import('./commands.ts').CommandTree} */
const treeOf = (command) => ({
  name: command.name(),
  aliases: command.aliases(),
  arguments: command.registeredArguments.map(({ required, variadic, defaultValue }) => ({
    required,
    variadic,
    defaultValue,
  })),
  flags: command.options.map(({ short, long, required, defaultValue }) => ({ short, long, required, defaultValue })),
  commands: command.commands.map(treeOf),
});

Command.prototype.parseAsync = async function () {
  console.log(JSON.stringify(treeOf(this)));
  return this;
};
