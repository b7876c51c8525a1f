import type { FunctionConfiguration } from '@aws-sdk/client-lambda';
import { reasonOf } from '../../core/errors.ts';
import { codeVersion } from '../../core/runtime/code-version.ts';
import { grouped } from '../../core/text/wording.ts';
import { CODE_VARIABLE, commandFor, FUNCTIONS, functionName } from '../../driver/settings/stage.ts';
import { faultOf, nameOf } from '../../storage/aws-errors.ts';
import type { Cloud } from '../cloud.ts';
import type { Check } from '../reports.ts';
import { unanswered } from './unanswered.ts';

const name = 'functions';

function stateOf(functions: readonly FunctionConfiguration[], cloud: Cloud): Check {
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
  if (nameOf(error) !== 'ResourceNotFoundException')
    return unanswered(name, 'lambda:GetFunctionConfiguration', error, cloud);
  const fix = `run \`${commandFor('deploy', cloud)}\`, or name another stage or region`;
  return { name, status: 'failed', detail: `there is no function ${FunctionName} in ${cloud.region}`, fix };
}

export async function checkFunctions(cloud: Cloud): Promise<Found> {
  const functions: FunctionConfiguration[] = [];
  for (const FunctionName of FUNCTIONS.map((which) => functionName(cloud.stage, which))) {
    try {
      functions.push(await cloud.lambda.getFunctionConfiguration({ FunctionName }, cloud.call));
    } catch (error) {
      return { check: notRead(FunctionName, error, cloud), functions: [], presumed: faultOf(error) === 'denied' };
    }
  }
  return { check: stateOf(functions, cloud), functions, presumed: true };
}

export function checkCode(functions: readonly FunctionConfiguration[], cloud: Cloud): Check {
  const name = 'code';
  if (functions.length === 0) return { name, status: 'skipped', detail: "it needs the functions' configuration" };
  const own = codeVersion();
  for (const { FunctionName, Environment } of functions) {
    // Lambda withholds the variables from a caller who may not use the key that encrypts them.
    if (Environment?.Error)
      return {
        name,
        status: 'skipped',
        detail: `the variables of ${FunctionName} are withheld (${Environment.Error.ErrorCode})`,
      };
    const deployed = Environment?.Variables?.[CODE_VARIABLE] ?? 'an earlier release';
    if (deployed !== own) {
      const fix = `run \`${commandFor('deploy', cloud)}\``;
      return { name, status: 'failed', detail: `${FunctionName} runs ${deployed}, and this is ${own}`, fix };
    }
  }
  return { name, status: 'ok', detail: `${own}, here and in the functions` };
}
