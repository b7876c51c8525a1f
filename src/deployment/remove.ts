import { runError } from '../core/errors.ts';
import { RESULT_FORMAT_VERSION } from '../driver/result.ts';
import { resolveRegion } from '../storage/region.ts';
import { deleteBucket, findBucket } from './bucket.ts';
import { type Cloud, findAccount, PATIENT, withCloud } from './cloud.ts';
import { removeStack } from './framework.ts';
import { stackName } from './names.ts';
import type { RemoveSettings } from './options.ts';
import type { Removal, StageHooks } from './reports.ts';
import { settingsIn } from './settings.ts';
import { clearFailedStack, settledStatus, stackStatus } from './stack.ts';

async function takeDown(cloud: Cloud): Promise<Removal['stack']> {
  const status = await settledStatus(cloud);
  if (status === undefined) return 'absent';
  if ((await clearFailedStack(cloud, status)) === undefined) return 'removed';
  try {
    await removeStack(cloud, { settings: settingsIn(undefined), without: [] }, cloud);
  } catch (error) {
    // The framework goes on to look for container images, which a stage never has and an emulator may not serve.
    if (await stackStatus(cloud).catch(() => 'unknown')) throw error;
  }
  const left = await settledStatus(cloud);
  if (left)
    throw runError(`The stack ${stackName(cloud)} is still there, in ${left}; see its events in CloudFormation.`);
  return 'removed';
}

export async function removeStage(options: RemoveSettings, hooks: StageHooks): Promise<Removal> {
  const stage = { stage: options.stage, region: await resolveRegion(options.region) };
  return withCloud(stage, PATIENT, hooks, async (cloud) => {
    const account = await findAccount(cloud);
    // The functions go first, so that none writes to a bucket that is being emptied.
    const stack = await takeDown(cloud);
    const { name, exists } = await findBucket(cloud, account);
    if (exists && options.deleteData) await deleteBucket(cloud, name);
    const data = !exists ? 'absent' : options.deleteData ? 'deleted' : 'kept';
    return { formatVersion: RESULT_FORMAT_VERSION, ...stage, stack, bucket: name, data };
  });
}
