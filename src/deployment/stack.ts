/** The stage's CloudFormation stack, as it is before and after the framework runs. */
import { setTimeout as sleep } from 'node:timers/promises';
import { reasonOf, runError } from '../core/errors.ts';
import { commandFor } from '../driver/settings/stage.ts';
import type { Cloud } from './cloud.ts';
import { attempt } from './failures.ts';
import { stackName } from './names.ts';
import type { Template } from './settings.ts';

const POLL_MILLISECONDS = 3000;
/** A change set was made for a new stack and never executed. It stays so for ever, despite its name. */
const NEVER_EXECUTED = 'REVIEW_IN_PROGRESS';
/** A first creation that did not finish. Such a stack holds no data, and can only be deleted. */
const NEVER_CREATED = [NEVER_EXECUTED, 'CREATE_FAILED', 'ROLLBACK_COMPLETE', 'ROLLBACK_FAILED'];

export function stackStatus(cloud: Cloud): Promise<string | undefined> {
  const StackName = stackName(cloud);
  return attempt(`look up the stack ${StackName}`, async () => {
    try {
      return (await cloud.cloudFormation.describeStacks({ StackName }, cloud.call)).Stacks?.[0]?.StackStatus;
    } catch (error) {
      if (reasonOf(error).includes('does not exist')) return undefined;
      throw error;
    }
  });
}

/** Waits for any change that is under way, such as that of a command which was interrupted. */
export async function settledStatus(cloud: Cloud): Promise<string | undefined> {
  for (let shown: string | undefined; ; await sleep(POLL_MILLISECONDS, undefined, { signal: cloud.signal })) {
    const status = await stackStatus(cloud);
    if (!status?.endsWith('_IN_PROGRESS') || status === NEVER_EXECUTED) return status;
    if (status !== shown) cloud.onProgress?.(`Waiting for the stack ${stackName(cloud)}, which is in ${status}`);
    shown = status;
  }
}

/** Deletes the stack if its creation never finished. Returns the status that is left. */
export async function clearFailedStack(cloud: Cloud, status: string | undefined): Promise<string | undefined> {
  if (status === undefined || !NEVER_CREATED.includes(status)) return status;
  const StackName = stackName(cloud);
  cloud.onProgress?.(`Deleting the stack ${StackName}, which an earlier deployment left in ${status}`);
  await attempt(`delete the stack ${StackName}`, () => cloud.cloudFormation.deleteStack({ StackName }, cloud.call));
  return settledStatus(cloud);
}

/** Makes way for a deployment, and returns the template that it will replace, if there is one. */
export async function readyStack(cloud: Cloud): Promise<Template | undefined> {
  const StackName = stackName(cloud);
  const status = await clearFailedStack(cloud, await settledStatus(cloud));
  if (status === undefined) return undefined;
  if (status === 'DELETE_FAILED' || status === 'UPDATE_ROLLBACK_FAILED')
    throw runError(
      `The stack ${StackName} is in ${status} and cannot be updated; run \`${commandFor('remove', cloud)}\`, which keeps the data, and deploy again.`,
    );
  return attempt(`read the template of the stack ${StackName}`, async () =>
    JSON.parse((await cloud.cloudFormation.getTemplate({ StackName }, cloud.call)).TemplateBody ?? ''),
  );
}

/** It is only for the report, so not finding it is no failure of the deployment. */
export async function driverPolicyArn(cloud: Cloud): Promise<string | undefined> {
  const stack = { StackName: stackName(cloud) };
  const found = await cloud.cloudFormation.listStackResources(stack, cloud.call).catch(() => undefined);
  return found?.StackResourceSummaries?.find((it) => it.LogicalResourceId === 'DriverPolicy')?.PhysicalResourceId;
}
