/** Runs the Serverless Framework, and turns what it prints into progress and one-sentence errors. */

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { type MayflyError, reasonOf, runError } from '../core/errors.ts';
import { commandFor } from '../driver/settings/stage.ts';
import { interruption } from './failures.ts';
import { driverPolicyName, type Stage, stackName } from './names.ts';
import type { StageHooks } from './reports.ts';
import { type Service, withService } from './service.ts';
import type { Template } from './settings.ts';

/** What a reader has no use for: links, stack frames, and the identifiers of requests. */
const NOISE =
  /View the full error:.*|^\s+at .*|Resource handler returned message:|\((Service|RequestToken|SDK Attempt Count): [^)]*\)/gm;
const LONGEST_REASON = 500;

function remedyFor(reason: string, stage: Stage): string {
  const cap = /MemorySize.*less than or equal to (\d+)/.exec(reason)?.[1];
  if (cap) return `new accounts are often capped, so pass --memory ${cap} or ask AWS Support to raise the limit`;
  if (/policy attached to entities/.test(reason))
    return `detach the policy ${driverPolicyName(stage)} from its users, groups and roles, and run this again`;
  if (/cannot be assumed by Lambda/.test(reason)) return 'check that the role exists and trusts lambda.amazonaws.com';
  if (/iam:PassRole/.test(reason)) return "ask an administrator for iam:PassRole on the functions' role";
  if (/not authorized to perform:? iam:/.test(reason))
    return `have an administrator make a role from the policies that \`${commandFor('deploy', stage)} --dry-run --out DIR\` saves, and pass it as --role`;
  if (/not authorized|AccessDenied|Access Denied/i.test(reason)) return 'use credentials that allow this';
  if (/ECONN|ENOTFOUND|ETIMEDOUT|EAI_AGAIN/.test(reason)) return 'check the network and any AWS_ENDPOINT_URL variable';
  return `put that right and run this again; the events of the stack ${stackName(stage)} in CloudFormation may say more`;
}

export function explainFramework(verb: string, stage: Stage, output: string): MayflyError {
  const report = output.split(/^Error:/m).at(-1) ?? '';
  const reason = reasonOf(report.replace(NOISE, '').replaceAll('"', '').trim()) || 'it ended without a message';
  const shown = reason.length > LONGEST_REASON ? `${reason.slice(0, LONGEST_REASON)}…` : reason;
  return runError(`Could not ${verb} the stage ${stage.stage} (${shown}); ${remedyFor(reason, stage)}.`, output);
}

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
