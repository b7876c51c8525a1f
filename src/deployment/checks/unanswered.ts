import { faultOf } from '../../storage/aws-errors.ts';
import type { Cloud } from '../cloud.ts';
import { explain } from '../failures.ts';
import { driverPolicyName } from '../names.ts';
import type { Check } from '../reports.ts';

export function askForPolicy(cloud: Cloud): string {
  return `ask an administrator to attach the driver's policy, ${driverPolicyName(cloud)}`;
}

/** The result of a check whose request failed. A denied or unsupported request does not mean that the stage is broken. */
export function unanswered(name: Check['name'], action: string, error: unknown, cloud: Cloud): Check {
  const { reason, fix } = explain(error);
  switch (faultOf(error)) {
    case 'denied':
      return { name, status: 'skipped', detail: `these credentials do not allow ${action}`, fix: askForPolicy(cloud) };
    case 'other':
      return { name, status: 'skipped', detail: `${action} was not answered (${reason})` };
    default:
      return { name, status: 'failed', detail: `${action} failed (${reason})`, fix };
  }
}
