import { counted } from '../../core/text/wording.ts';
import { FUNCTIONS, functionName } from '../../driver/settings/stage.ts';
import type { Cloud } from '../cloud.ts';
import type { Check } from '../reports.ts';
import { unanswered } from './unanswered.ts';

const name = 'concurrency';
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
    pool(cloud).catch((error) => unanswered(name, 'lambda:GetAccountSettings', error, cloud)),
    ...FUNCTIONS.map((which) => reservation(cloud, functionName(cloud.stage, which))),
  ]);
  const limits = reserved.map((limit) => limit ?? shared);
  const [least] = limits.filter((limit) => 'tasks' in limit).sort((a, b) => a.tasks - b.tasks);
  const unknown = limits.find((limit) => 'status' in limit);
  if (unknown && (!least || least.tasks >= AMPLE)) return unknown;

  const detail = `${least.source} allows ${counted(least.tasks, 'task')} at once`;
  if (least.tasks === 0) return { name, status: 'failed', detail, fix: least.raise };
  if (least.tasks >= AMPLE) return { name, status: 'ok', detail };
  return { name, status: 'warning', detail, fix: `keep --workers at ${least.tasks} or fewer, or ${least.raise}` };
}
