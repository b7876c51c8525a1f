import { RESULT_FORMAT_VERSION } from '../driver/result.ts';
import { BUCKET_VARIABLE } from '../driver/settings/stage.ts';
import { resolveRegion } from '../storage/region.ts';
import {
  checkBucket,
  checkCode,
  checkConcurrency,
  checkCredentials,
  checkFunctions,
  checkProtection,
} from './checks.ts';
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

  const stageBucket = account && bucketName(cloud, account.id);
  const deployed = functions[0]?.Environment?.Variables?.[BUCKET_VARIABLE];
  const name = store?.split('/')[2] ?? deployed ?? (presumed ? stageBucket : undefined);
  const bucket = name
    ? await checkBucket(cloud, name, name === stageBucket || name === deployed)
    : skipped('bucket', "its name is in the functions' configuration; --store names one to check");
  const protection =
    account && name === stageBucket && bucket.status === 'ok'
      ? await checkProtection(cloud, account)
      : skipped('protection', "it needs the stage's own bucket");
  return [credentials, state, checkCode(functions, cloud), bucket, protection, concurrency];
}

export async function examineStage(options: DoctorSettings, hooks: StageHooks): Promise<Diagnosis> {
  const stage = { stage: options.stage, region: await resolveRegion(options.region) };
  const checks = await withCloud(stage, BRISK, hooks, (cloud) => examine(cloud, options.store));
  const ok = checks.every(({ status }) => status !== 'failed');
  return { formatVersion: RESULT_FORMAT_VERSION, ...stage, ok, checks };
}
