/** The entry points of the two Lambda functions. The code is the same; being two lets each have its own log and settings. */
import { codeVersion } from '../core/code-version.ts';
import { type Envelope, seal, unseal } from './envelope.ts';
import type { Invocation } from './protocol.ts';
import { createRunner } from './runner.ts';

const runTask = createRunner();

/** A driver with other code gets this one's version and nothing else, and so does a request that was damaged. */
async function handle(event: Envelope): Promise<Envelope> {
  const invocation = event.code === codeVersion() ? await unseal<Invocation>(event) : undefined;
  return invocation ? seal(await runTask(invocation), invocation) : { code: codeVersion() };
}

export { handle as map, handle as reduce };
