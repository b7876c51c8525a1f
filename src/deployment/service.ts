/** A copy of the service for the framework to work in, since an installed package may be read-only. */

import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { unzipSync, zipSync } from 'fflate';
import type { Plugin } from '../driver/plugins/load.ts';
import { type Bundle, bundlePath } from '../handlers/plugin.ts';
import { driverPolicy, packageFile, readInfra, workerStatements } from './infra.ts';
import type { StageSettings } from './reports.ts';
import { ZIP_SETTINGS } from './zip-settings.ts';

export interface Service {
  readonly settings: StageSettings;
  readonly plugins?: readonly Plugin[];
  /** The resources of infra/store.yml that the stack must do without. */
  readonly without: readonly ('Store' | 'StorePolicy')[];
}

const UNCHANGED = ['serverless.yml', 'dist/build.json'];
const ZIP = 'dist/lambda.zip';

/** The functions' code, with each plugin's bundle beside it. */
export function functionsZip(plugins: readonly Bundle[]): Uint8Array {
  const zip = readFileSync(packageFile(ZIP));
  if (plugins.length === 0) return zip;
  const bundles = plugins.map(({ digest, code }) => [bundlePath(digest), Buffer.from(code)]);
  return zipSync({ ...unzipSync(zip), ...Object.fromEntries(bundles) }, ZIP_SETTINGS);
}

export function algorithmNames(plugins: readonly Plugin[]): string[] {
  return plugins.flatMap(({ steps }) => steps.map(({ name }) => name));
}

function infraFor({ settings, without, plugins = [] }: Service): Record<string, unknown> {
  const { role, readBuckets, writeBuckets } = settings;
  const store = readInfra('store');
  const resources = Object.entries(store.Resources).filter(([name]) => !without.some((other) => other === name));
  const driver = readInfra('driver');
  driver.Resources.DriverPolicy.Properties.PolicyDocument = driverPolicy(settings);
  return {
    store: {
      ...store,
      Resources: Object.fromEntries(resources),
      Metadata: {
        Mayfly: { readBuckets, writeBuckets, ...(plugins.length > 0 && { plugins: algorithmNames(plugins) }) },
      },
    },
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
    write(ZIP, functionsZip(service.plugins ?? []));
    for (const [name, content] of Object.entries(infraFor(service)))
      write(`infra/${name}.yml`, JSON.stringify(content));
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
