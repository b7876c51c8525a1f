import { RESULT_FORMAT_VERSION } from '../driver/result.ts';
import { BUCKET_VARIABLE } from '../driver/settings/stage.ts';
import { resolveRegion } from '../storage/region.ts';
import { checkBucket, checkProtection } from './checks/bucket.ts';
import { checkConcurrency } from './checks/concurrency.ts';
import { checkCredentials } from './checks/credentials.ts';
import { checkCode, checkFunctions } from './checks/functions.ts';
import { BRISK, type Cloud, withCloud } from './cloud.ts';
import { bucketName } from './names.ts';
import type { DoctorSettings } from './options.ts';
import type { Check, Diagnosis, StageHooks } from './reports.ts';

function skipped(name: Check['name'], detail: string): Check {
  return { name, status: 'skipped', detail };
}

async function examine(cloud: Cloud, store: string | undefined): Promise<Check[]> {
  // In parallel, so that an unresponsive endpoint costs only one timeout.
  const [{ check: credentials, account }, { check: state, functions, presumed }, concurrency] = await Promise.all([
    checkCredentials(cloud),
    checkFunctions(cloud),
    checkConcurrency(cloud),
  ]);
  if (credentials.status === 'failed') {
    const rest = ['functions', 'code', 'bucket', 'protection', 'concurrency'] as const;
    return [credentials, ...rest.map((name) => skipped(name, 'it needs credentials'))];
  }

  const own = account && bucketName(cloud, account.id);
  const deployed = functions[0]?.Environment?.Variables?.[BUCKET_VARIABLE];
  const name = store?.split('/')[2] ?? deployed ?? (presumed ? own : undefined);
  const bucket = name
    ? await checkBucket(cloud, name, name === own || name === deployed)
    : skipped('bucket', "its name is in the functions' configuration; --store names one to check");
  const protection =
    account && name === own && bucket.status === 'ok'
      ? await checkProtection(cloud, account)
      : skipped('protection', "it needs the stage's own bucket");
  return [credentials, state, checkCode(functions, cloud), bucket, protection, concurrency];
}

export async function examineStage(given: DoctorSettings, hooks: StageHooks): Promise<Diagnosis> {
  const stage = { stage: given.stage, region: await resolveRegion(given.region) };
  const checks = await withCloud(stage, BRISK, hooks, (cloud) => examine(cloud, given.store));
  const ok = checks.every(({ status }) => status !== 'failed');
  return { formatVersion: RESULT_FORMAT_VERSION, ...stage, ok, checks };
}
