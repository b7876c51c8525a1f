import { globSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { ROOT } from '../support/command.ts';

/** What `require.resolve` looks for, which no bundler reports. */
const LOOKED_UP = /(?<=createRequire\d*\(.*\)\.resolve\(")[^"]+/g;

test('the dependencies are exactly the packages that the built code loads', async () => {
  const entryPoints = globSync(join(ROOT, 'dist/*.js'));
  const { metafile } = await build({
    ...{ entryPoints, bundle: true, splitting: true, packages: 'external', platform: 'node', format: 'esm' },
    ...{ outdir: 'unwritten', write: false, metafile: true, logLevel: 'silent' },
  });
  const imported = Object.values(metafile.inputs).flatMap(({ imports }) => imports.filter(({ external }) => external));
  const lookedUp = entryPoints.flatMap((path) => readFileSync(path, 'utf8').match(LOOKED_UP) ?? []);
  const packages = [...imported.map(({ path }) => path), ...lookedUp]
    .filter((path) => !path.startsWith('node:'))
    .map((path) => /^(@[^/]+\/)?[^/]+/.exec(path)[0]);
  expect([...new Set(packages)].sort()).toEqual(Object.keys(manifest.dependencies).sort());
});
