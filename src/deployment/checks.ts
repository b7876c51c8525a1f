/** The checks of `mayfly doctor`: credentials, functions, bucket and concurrency. */

import type { FunctionConfiguration } from '@aws-sdk/client-lambda';
import { reasonOf } from '../core/errors.ts';
import { codeVersion } from '../core/runtime/code-version.ts';
import { counted, grouped } from '../core/text/wording.ts';
import { CODE_VARIABLE, commandFor, FUNCTIONS, functionName } from '../driver/settings/stage.ts';
import { classifyFault, errorName, httpStatus } from '../storage/aws-errors.ts';
import { findBucket } from './bucket.ts';
import type { Cloud } from './cloud.ts';
import { explain } from './failures.ts';
import { type Account, driverPolicyName, parseAccount } from './names.ts';
import { examineProtection } from './protection.ts';
import type { Check } from './reports.ts';

function askForPolicy(cloud: Cloud): string {
  return `ask an administrator to attach the driver's policy, ${driverPolicyName(cloud)}`;
}

/** The result of a check whose request failed. A denied or unsupported request does not mean that the stage is broken. */
function unanswered(name: Check['name'], action: string, error: unknown, cloud: Cloud): Check {
  const { reason, fix } = explain(error);
  switch (classifyFault(error)) {
    case 'denied':
      return { name, status: 'skipped', detail: `these credentials do not allow ${action}`, fix: askForPolicy(cloud) };
    case 'other':
      return { name, status: 'skipped', detail: `${action} was not answered (${reason})` };
    default:
      return { name, status: 'failed', detail: `${action} failed (${reason})`, fix };
  }
}

export async function checkCredentials({ sts, call }: Cloud): Promise<{ check: Check; account?: Account }> {
  const name = 'credentials';
  try {
    const { Arn } = await sts.getCallerIdentity({}, call);
    if (Arn) return { check: { name, status: 'ok', detail: Arn }, account: parseAccount(Arn) };
    return {
      check: { name, status: 'skipped', detail: 'they were found, but STS did not say whose they are' },
    };
  } catch (error) {
    const { reason, fix } = explain(error);
    if (classifyFault(error) === 'credentials') return { check: { name, status: 'failed', detail: reason, fix } };
    // A run needs no STS, and both emulators and private networks can be without it.
    return {
      check: { name, status: 'skipped', detail: `they were found, but STS did not confirm them (${reason})` },
    };
  }
}

function functionStateCheck(functions: readonly FunctionConfiguration[], cloud: Cloud): Check {
  const name = 'functions';
  const failed = functions.find(({ State, LastUpdateStatus }) => State === 'Failed' || LastUpdateStatus === 'Failed');
  if (failed) {
    const reason = reasonOf(failed.LastUpdateStatusReason ?? failed.StateReason ?? 'Lambda gives no reason');
    const fix = `put that right, then run \`${commandFor('deploy', cloud)}\``;
    return { name, status: 'failed', detail: `${failed.FunctionName} has failed (${reason})`, fix };
  }
  for (const { FunctionName, State = 'Active', LastUpdateStatus } of functions) {
    if (State === 'Inactive') {
      const fix = 'start a run to wake it, and start again a few minutes later if that one fails';
      return { name, status: 'warning', detail: `${FunctionName} is inactive after a long rest`, fix };
    }
    if (State !== 'Active' || LastUpdateStatus === 'InProgress') {
      const state = State === 'Active' ? 'being updated' : State.toLowerCase();
      return { name, status: 'warning', detail: `${FunctionName} is ${state}`, fix: 'wait a minute, and check again' };
    }
  }
  const [{ MemorySize = 0, Timeout, Architectures = [] }] = functions;
  const sizes = [`${grouped(MemorySize)} MB`, `${Timeout} s`, ...Architectures].join(', ');
  return { name, status: 'ok', detail: `${functions.map((it) => it.FunctionName).join(' and ')} are active: ${sizes}` };
}

interface Found {
  readonly check: Check;
  /** Empty unless both configurations were read. */
  readonly functions: readonly FunctionConfiguration[];
  /** True if the functions exist, or if the caller lacks permission to check. */
  readonly presumed: boolean;
}

function notRead(FunctionName: string, error: unknown, cloud: Cloud): Check {
  if (errorName(error) !== 'ResourceNotFoundException')
    return unanswered('functions', 'lambda:GetFunctionConfiguration', error, cloud);
  const fix = `run \`${commandFor('deploy', cloud)}\`, or name another stage or region`;
  return {
    name: 'functions',
    status: 'failed',
    detail: `there is no function ${FunctionName} in ${cloud.region}`,
    fix,
  };
}

export async function checkFunctions(cloud: Cloud): Promise<Found> {
  const functions: FunctionConfiguration[] = [];
  for (const FunctionName of FUNCTIONS.map((which) => functionName(cloud.stage, which))) {
    try {
      functions.push(await cloud.lambda.getFunctionConfiguration({ FunctionName }, cloud.call));
    } catch (error) {
      return { check: notRead(FunctionName, error, cloud), functions: [], presumed: classifyFault(error) === 'denied' };
    }
  }
  return { check: functionStateCheck(functions, cloud), functions, presumed: true };
}

export function checkCode(functions: readonly FunctionConfiguration[], cloud: Cloud): Check {
  const name = 'code';
  if (functions.length === 0) return { name, status: 'skipped', detail: "it needs the functions' configuration" };
  const localVersion = codeVersion();
  for (const { FunctionName, Environment } of functions) {
    // Lambda withholds the variables from a caller who may not use the key that encrypts them.
    if (Environment?.Error)
      return {
        name,
        status: 'skipped',
        detail: `the variables of ${FunctionName} are withheld (${Environment.Error.ErrorCode})`,
      };
    const deployed = Environment?.Variables?.[CODE_VARIABLE] ?? 'an earlier release';
    if (deployed !== localVersion) {
      const fix = `run \`${commandFor('deploy', cloud)}\``;
      return { name, status: 'failed', detail: `${FunctionName} runs ${deployed}, and this is ${localVersion}`, fix };
    }
  }
  return { name, status: 'ok', detail: `${localVersion}, here and in the functions` };
}

/** `isStageBucket` is false for a bucket that --store named. */
export async function checkBucket(cloud: Cloud, Bucket: string, isStageBucket: boolean): Promise<Check> {
  const name = 'bucket';
  try {
    const { BucketRegion = cloud.region } = await cloud.s3.headBucket({ Bucket }, cloud.call);
    if (isStageBucket || BucketRegion === cloud.region)
      return { name, status: 'ok', detail: `s3://${Bucket} can be listed` };
    const detail = `s3://${Bucket} is in ${BucketRegion}, and transfer between regions is slow and billed`;
    return { name, status: 'warning', detail, fix: `use a bucket in ${cloud.region}` };
  } catch (error) {
    if (httpStatus(error) === 404) {
      // CloudFormation does not notice that a resource of its stack is gone, so deploying alone would not do.
      const again = `run \`${commandFor('remove', cloud)}\`, and deploy again`;
      return {
        name,
        status: 'failed',
        detail: `there is no bucket ${Bucket}`,
        fix: isStageBucket ? again : 'check --store',
      };
    }
    if (classifyFault(error) !== 'denied') return unanswered(name, 's3:ListBucket', error, cloud);
    const detail = `these credentials may not list s3://${Bucket}, as every run must`;
    return { name, status: 'failed', detail, fix: askForPolicy(cloud) };
  }
}

export async function checkProtection(cloud: Cloud, account: Account): Promise<Check> {
  const name = 'protection';
  const { missing, unread } = await examineProtection(cloud, await findBucket(cloud, account));
  if (missing.length > 0) {
    const detail = `the bucket lacks its ${missing.map((it) => it.name).join(', ')}`;
    return { name, status: 'warning', detail, fix: `run \`${commandFor('deploy', cloud)}\`` };
  }
  if (unread.length > 0) return unanswered(name, `reading the bucket's ${unread[0].name}`, unread[0].error, cloud);
  return { name, status: 'ok', detail: 'the bucket is private and encrypted, and run objects expire' };
}

/** A tenth of the usual quota. Below it, a large run spends its time waiting for its turn. */
const AMPLE = 100;
const RAISE_QUOTA = 'ask in Service Quotas for more of Lambda\'s "Concurrent executions"';

interface Limit {
  readonly tasks: number;
  readonly source: string;
  readonly raise: string;
}

/** A function with a reservation can use that much, and none of the account's pool. */
async function reservation({ lambda, call, region }: Cloud, FunctionName: string): Promise<Limit | undefined> {
  const found = await lambda.getFunctionConcurrency({ FunctionName }, call).catch(() => undefined);
  const tasks = found?.ReservedConcurrentExecutions;
  if (tasks === undefined) return undefined;
  const raise = `run \`aws lambda delete-function-concurrency --function-name ${FunctionName} --region ${region}\``;
  return { tasks, source: `the reserved concurrency of ${FunctionName}`, raise };
}

async function pool({ lambda, call }: Cloud): Promise<Limit> {
  const { AccountLimit } = await lambda.getAccountSettings({}, call);
  const tasks = AccountLimit?.UnreservedConcurrentExecutions ?? AccountLimit?.ConcurrentExecutions;
  if (tasks === undefined) throw new Error('its answer holds no limit');
  return { tasks, source: 'the account', raise: RAISE_QUOTA };
}

export async function checkConcurrency(cloud: Cloud): Promise<Check> {
  const [shared, ...reserved] = await Promise.all([
    pool(cloud).catch((error) => unanswered('concurrency', 'lambda:GetAccountSettings', error, cloud)),
    ...FUNCTIONS.map((which) => reservation(cloud, functionName(cloud.stage, which))),
  ]);
  const limits = reserved.map((limit) => limit ?? shared);
  const [least] = limits.filter((limit) => 'tasks' in limit).sort((a, b) => a.tasks - b.tasks);
  const unknown = limits.find((limit) => 'status' in limit);
  if (unknown && (!least || least.tasks >= AMPLE)) return unknown;

  const detail = `${least.source} allows ${counted(least.tasks, 'task')} at once`;
  if (least.tasks === 0) return { name: 'concurrency', status: 'failed', detail, fix: least.raise };
  if (least.tasks >= AMPLE) return { name: 'concurrency', status: 'ok', detail };
  return {
    name: 'concurrency',
    status: 'warning',
    detail,
    fix: `keep --workers at ${least.tasks} or fewer, or ${least.raise}`,
  };
}
