import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inputError, reasonOf, runError } from '../core/errors.ts';
import { codeVersion } from '../core/runtime/code-version.ts';
import { loadPlugins, type Plugin } from '../driver/plugins/load.ts';
import { RESULT_FORMAT_VERSION, resultText } from '../driver/result.ts';
import { commandFor, FUNCTIONS, functionName } from '../driver/settings/stage.ts';
import { resolveRegion } from '../storage/region.ts';
import { type Bucket, findBucket } from './bucket.ts';
import { checkConcurrency } from './checks.ts';
import { type Cloud, findAccount, PATIENT, withCloud } from './cloud.ts';
import { attempt, explain } from './failures.ts';
import { buildStack } from './framework.ts';
import { standalonePolicies } from './infra.ts';
import { type Account, bucketName, checkStageName, parseAccount, stackName, unknownAccount } from './names.ts';
import { type DeploySettings, NONE } from './options.ts';
import { bucketPolicy, examineProtection } from './protection.ts';
import type { Deployment, StageHooks, StageSettings } from './reports.ts';
import { algorithmNames, type Service } from './service.ts';
import { chooseSettings, refuseToLosePlugins, settingsIn, type Template } from './settings.ts';
import { driverPolicyArn, readyStack } from './stack.ts';

interface Outcome extends Pick<Deployment, 'template' | 'driverPolicyArn' | 'notes'> {
  readonly account: Account;
  readonly settings: StageSettings;
}

/** CloudFormation cannot create a bucket, or a bucket's policy, that is already there. */
async function outsideStack(cloud: Cloud, bucket: Bucket, earlier: Template | undefined): Promise<Service['without']> {
  if (bucket.exists && !earlier?.Resources.Store) return ['Store', 'StorePolicy'];
  if (!bucket.exists && earlier?.Resources.Store)
    throw runError(
      `The bucket ${bucket.name} was deleted from under its stack; run \`${commandFor('remove', cloud)}\`, and deploy again.`,
    );
  // On an emulator's http endpoint, the TLS-only policy would refuse every request.
  if (!bucket.secure) return ['StorePolicy'];
  if (!bucket.exists || earlier?.Resources.StorePolicy) return [];
  const usersOwn = await attempt(`read the policy of the bucket ${bucket.name}`, () => bucketPolicy(cloud, bucket));
  return usersOwn ? ['StorePolicy'] : [];
}

function checkRole({ role }: StageSettings, cloud: Cloud, account: Account, earlier: Template | undefined): void {
  if (role === undefined) return;
  if (parseAccount(role).id !== account.id)
    throw inputError(
      `The role ${role} is not in the account ${account.id}; pass one that is, or use other credentials.`,
    );
  if (earlier?.Resources.IamRoleLambdaExecution && role.endsWith(`/${stackName(cloud)}-${cloud.region}-lambdaRole`))
    throw inputError(`The role ${role} is the stack's own, which --role would delete; leave --role out.`);
}

/** Returns warnings about what it could not make sure of. */
async function protect(cloud: Cloud, bucket: Bucket): Promise<string[]> {
  const { missing, unread } = await examineProtection(cloud, bucket);
  for (const { name, repair } of missing) {
    cloud.onProgress?.(`Setting the bucket's ${name}`);
    await attempt(`set the ${name} of the bucket ${bucket.name}`, repair);
  }
  return unread.map(
    ({ name, error }) => `Warning: the bucket's ${name} could not be checked (${explain(error).reason}).`,
  );
}

async function deployForReal(cloud: Cloud, options: DeploySettings, plugins: readonly Plugin[]): Promise<Outcome> {
  const account = await findAccount(cloud);
  const earlier = await readyStack(cloud);
  const settings = chooseSettings(options, settingsIn(earlier));
  checkRole(settings, cloud, account, earlier);
  refuseToLosePlugins(options, earlier);
  const bucket = await findBucket(cloud, account);
  const without = await outsideStack(cloud, bucket, earlier);

  cloud.onProgress?.(`Deploying the stage ${cloud.stage} to the account ${account.id} in ${cloud.region}`);
  const template = await buildStack('deploy', cloud, { settings, without, plugins }, cloud);
  const notes = await protect(cloud, bucket);
  if (without.includes('Store') && !earlier?.Resources.MapLambdaFunction)
    notes.push('The bucket was already there, and its data is untouched.');
  const { status, detail, fix } = await checkConcurrency(cloud);
  if (status === 'warning' || status === 'failed') notes.push(`Warning: ${detail}; ${fix}.`);
  return {
    account,
    settings,
    template,
    notes,
    driverPolicyArn: settings.role ? undefined : await driverPolicyArn(cloud),
  };
}

async function dryRunDeployment(cloud: Cloud, options: DeploySettings, plugins: readonly Plugin[]): Promise<Outcome> {
  const settings = chooseSettings(options, settingsIn(undefined));
  return {
    account: settings.role ? parseAccount(settings.role) : unknownAccount(cloud.region),
    settings,
    template: await buildStack('package', cloud, { settings, without: [], plugins }, cloud),
    driverPolicyArn: undefined,
    notes: ['AWS was not contacted, so this is a first deployment, with none of the settings of an earlier one.'],
  };
}

function inFolder<T>(folder: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw inputError(`Could not write in ${folder} (${reasonOf(error)}); choose another --out.`);
  }
}

function save(folder: string, documents: Record<string, object>): string[] {
  return Object.entries(documents).map(([name, document]) => {
    const path = join(folder, `${name}.json`);
    inFolder(folder, () => writeFileSync(path, resultText(document)));
    return path;
  });
}

export async function deployStage(options: DeploySettings, hooks: StageHooks): Promise<Deployment> {
  const { out, dryRun = false } = options;
  const stage = { stage: options.stage, region: await resolveRegion(options.region) };
  checkStageName(stage);
  const { plugins } = await loadPlugins([options.plugin ?? []].flat().filter((name) => name !== NONE));
  if (out) inFolder(out, () => mkdirSync(out, { recursive: true }));
  const { account, settings, ...outcome } = await withCloud(stage, PATIENT, hooks, (cloud) =>
    (dryRun ? dryRunDeployment : deployForReal)(cloud, options, plugins),
  );
  const policies = standalonePolicies(settings, stage, account);
  const documents = { template: outcome.template, 'worker-policy': policies.worker, 'driver-policy': policies.driver };
  return {
    formatVersion: RESULT_FORMAT_VERSION,
    ...stage,
    dryRun,
    bucket: bucketName(stage, account.id),
    functions: FUNCTIONS.map((which) => functionName(stage.stage, which)),
    code: codeVersion(),
    plugins: algorithmNames(plugins),
    ...settings,
    files: out ? save(out, documents) : [],
    ...outcome,
    policies,
  };
}
