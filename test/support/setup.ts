import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { afterAll } from 'vitest';

// The default store is in the temporary folder, and no test may list or clean the user's own runs.
const [usual, own] = [tmpdir(), mkdtempSync(join(tmpdir(), 'mayfly-tests-'))];
process.env.TMPDIR = own;
delete process.env.MAYFLY_PRICES;
afterAll(() => {
  process.env.TMPDIR = usual;
  rmSync(own, { recursive: true, force: true });
});

// To search for new failures: MAYFLY_SEED=$RANDOM npm test
fc.configureGlobal({ seed: Number(process.env.MAYFLY_SEED ?? 1) });

// No test may reach a real account. Those that use the SDK replace the endpoint with their own server's.
for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name];
Object.assign(process.env, {
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_REGION: 'us-east-1',
  AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
  AWS_EC2_METADATA_DISABLED: 'true',
  SLS_TELEMETRY_DISABLED: '1',
});
