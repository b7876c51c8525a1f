/** From the framework's report of a failure to a sentence with a remedy. */
import { type MayflyError, reasonOf, runError } from '../core/errors.ts';
import { commandFor } from '../driver/settings/stage.ts';
import { driverPolicyName, type Stage, stackName } from './names.ts';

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
