/** The entry points of the two Lambda functions. The code is the same; being two lets each have its own log and settings. */
import { type Envelope, seal, unseal } from './envelope.ts';
import type { Invocation } from './protocol.ts';
import { createRunner } from './runner.ts';

const runTask = createRunner();

async function handle(event: Envelope): Promise<Envelope> {
  const invocation = await unseal<Invocation>(event);
  return seal(await runTask(invocation), invocation, 'reply');
}

export { handle as map, handle as reduce };
