/** Runs the Serverless Framework, and turns what it prints into progress and one-sentence errors. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { explainFramework } from './framework-errors.ts';
import { interruption } from './interruption.ts';
import type { Stage } from './names.ts';
import type { StageHooks } from './reports.ts';
import { type Service, withService } from './service.ts';
import type { Template } from './settings.ts';

type Verb = 'package' | 'deploy' | 'remove';

/** Of all that --verbose prints: the upload, and each change in the state of a resource. */
const STEP = /^(Uploading service|[A-Z_]+ - AWS::)/;

function isWritable(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function environmentFor({ stage }: Stage, folder: string): NodeJS.ProcessEnv {
  // The framework reads these variables and the SDK does not, so they could deploy to an account that runs never use.
  const prefix = `AWS_${stage.toUpperCase()}`;
  const ignored = ['AWS_DEFAULT_PROFILE', `${prefix}_PROFILE`, `${prefix}_ACCESS_KEY_ID`, 'FORCE_COLOR'];
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !ignored.includes(name))),
    NO_COLOR: '1',
    SLS_TELEMETRY_DISABLED: '1',
    SLS_NOTIFICATIONS_MODE: 'off',
    // Temporary files of a killed framework are then removed with the folder.
    TMPDIR: folder,
    // It fails if it cannot keep a cache in the home folder, which a container's user may not have.
    ...(!isWritable(homedir()) && { SLS_SCHEMA_CACHE_BASE_DIR: folder }),
  };
}

async function run(verb: Verb, stage: Stage, folder: string, flags: string[], hooks: StageHooks): Promise<void> {
  hooks.signal?.throwIfAborted();
  const program = createRequire(import.meta.url).resolve('serverless/bin/serverless.js');
  // With --verbose it also waits for a rollback to end before it reports a failure.
  const args = [program, verb, `--stage=${stage.stage}`, `--region=${stage.region}`, '--verbose', ...flags];
  const child = spawn(process.execPath, args, {
    cwd: folder,
    env: environmentFor(stage, folder),
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const stop = (): boolean => child.kill();
  hooks.signal?.addEventListener('abort', stop);
  let log = '';
  createInterface({ input: child.stderr }).on('line', (line) => {
    log += `${line}\n`;
    if (STEP.test(line.trim())) hooks.onProgress?.(line.trimEnd());
  });
  const [output, [status, signal]] = await Promise.all([text(child.stdout), once(child, 'close')]);
  hooks.signal?.removeEventListener('abort', stop);
  // Ctrl-C reaches the framework too, and may end it before this process hears of it.
  if (signal === 'SIGINT' || hooks.signal?.aborted) throw interruption(verb !== 'package');
  if (status !== 0) throw explainFramework(verb, stage, `${log}${output}`);
}

/** Returns the CloudFormation template that it made. */
export function buildStack(
  verb: 'package' | 'deploy',
  stage: Stage,
  service: Service,
  hooks: StageHooks,
): Promise<Template> {
  const { memoryMegabytes, architecture } = service.settings;
  return withService(service, async (folder) => {
    const flags = [`--param=memory=${memoryMegabytes}`, `--param=architecture=${architecture}`];
    // The framework skips a deployment that matches the last upload, even if CloudFormation rolled that one back.
    if (verb === 'deploy') flags.push('--force');
    await run(verb, stage, folder, flags, hooks);
    return JSON.parse(readFileSync(join(folder, '.serverless/cloudformation-template-update-stack.json'), 'utf8'));
  });
}

export function removeStack(stage: Stage, service: Service, hooks: StageHooks): Promise<void> {
  return withService(service, (folder) => run('remove', stage, folder, [], hooks));
}
