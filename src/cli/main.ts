import { CommanderError } from 'commander';
import { codeOf, type ErrorKind, MayflyError, reasonOf } from '../core/errors.ts';
import { takePlugins } from './commands/plugin-flag.ts';
import { programFor } from './program.ts';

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

async function main(): Promise<void> {
  const { paths, rest } = takePlugins(process.argv.slice(2));
  const program = await programFor(rest, paths);
  await program.parseAsync(rest, { from: 'user' });
}

process.exitCode = await main().then(() => 0, report);
// Requests that were given up on may still hold their sockets open.
if (process.exitCode === EXIT_STATUS.interrupted) setTimeout(() => process.exit(), 100).unref();
