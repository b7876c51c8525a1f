/** The entry points of the two Lambda functions. The code is the same; being two lets each have its own log and settings. */
import { existsSync, readFileSync } from 'node:fs';
import { codeVersion } from '../core/runtime/code-version.ts';
import { type Envelope, seal, unseal } from './envelope.ts';
import { bundlePath } from './plugin.ts';
import type { Invocation } from './protocol.ts';
import { createRunner } from './runner.ts';

/** Only what was deployed is ever run: a request names a plugin, and cannot bring one. */
function deployedPlugin(digest: string): string | undefined {
  const path = new URL(bundlePath(digest), import.meta.url);
  return /^[0-9a-f]+$/.test(digest) && existsSync(path) ? readFileSync(path, 'utf8') : undefined;
}

const runTask = createRunner(deployedPlugin);

/** Replies with only its code version if the driver's version differs or the request is damaged. */
async function handle(event: Envelope): Promise<Envelope> {
  const invocation = event.code === codeVersion() ? await unseal<Invocation>(event) : undefined;
  return invocation ? seal(await runTask(invocation), invocation) : { code: codeVersion() };
}

export { handle as map, handle as reduce };
