/** A copy of the service for the framework to work in, since an installed package may be read-only. */
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { packageFile, readInfra } from './infra.ts';
import { driverPolicy, workerStatements } from './policies.ts';
import type { StageSettings } from './reports.ts';

export interface Service {
  readonly settings: StageSettings;
  /** The resources of infra/store.yml that the stack must do without. */
  readonly without: readonly ('Store' | 'StorePolicy')[];
}

const UNCHANGED = ['serverless.yml', 'dist/lambda.zip', 'dist/build.json'];

function infraFor({ settings, without }: Service): Record<string, unknown> {
  const { role, readBuckets, writeBuckets } = settings;
  const store = readInfra('store');
  const resources = Object.entries(store.Resources).filter(([name]) => !without.some((other) => other === name));
  const driver = readInfra('driver');
  driver.Resources.DriverPolicy.Properties.PolicyDocument = driverPolicy(settings);
  return {
    store: { ...store, Resources: Object.fromEntries(resources), Metadata: { Mayfly: { readBuckets, writeBuckets } } },
    role: role ?? { statements: workerStatements(settings) },
    // Someone who brings a role often may create nothing in IAM.
    driver: role ? { Resources: {} } : driver,
  };
}

export async function withService<T>(service: Service, work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'mayfly-service-'));
  // Files are written afresh because a copy would keep their read-only modes.
  function write(path: string, content: string | Uint8Array): void {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  try {
    for (const path of UNCHANGED) write(path, readFileSync(packageFile(path)));
    for (const [name, content] of Object.entries(infraFor(service)))
      write(`infra/${name}.yml`, JSON.stringify(content));
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
