import { faultOf } from '../../storage/aws-errors.ts';
import type { Cloud } from '../cloud.ts';
import { explain } from '../failures.ts';
import { type Account, accountOf } from '../names.ts';
import type { Check } from '../reports.ts';

const name = 'credentials';

export async function checkCredentials({ sts, call }: Cloud): Promise<{ check: Check; account?: Account }> {
  try {
    const { Arn } = await sts.getCallerIdentity({}, call);
    if (Arn) return { check: { name, status: 'ok', detail: Arn }, account: accountOf(Arn) };
    return { check: { name, status: 'skipped', detail: 'they were found, but STS did not say whose they are' } };
  } catch (error) {
    const { reason, fix } = explain(error);
    if (faultOf(error) === 'credentials') return { check: { name, status: 'failed', detail: reason, fix } };
    // A run needs no STS, and both emulators and private networks can be without it.
    return { check: { name, status: 'skipped', detail: `they were found, but STS did not confirm them (${reason})` } };
  }
}
