import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/command.ts';
import { scratch } from '../support/files.ts';

const checkLayers = (root) =>
  spawnSync(process.execPath, [join(ROOT, 'scripts/check-layers.ts'), root], { encoding: 'utf8' });

test.each([
  ['driver/a.ts', "import { x } from '../core/b.ts';", 0],
  ['core/a.ts', "import type {\n  X,\n} from '../driver/b.ts';", 1],
  ['formats/csv/a.ts', "export { x } from '../../algorithms/b.ts';", 1],
  ['storage/a.ts', "await import('../index.ts');", 1],
  ['algorithms/a.ts', "import 'node:fs';", 1],
  ['dataflow/a.ts', "import '../storage/disk.ts';", 1],
  ['ml/rows/a.ts', "import '../../algorithms/registry.ts';", 1],
  ['cli/a.ts', "import '../algorithms/registry.ts';", 0],
  ['cli/a.ts', "import '../algorithms/knn/index.ts';", 1],
  ['unlisted/a.ts', '', 1],
])('%s with %j exits with %i', (path, source, status) => {
  const root = scratch();
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), source);
  const check = checkLayers(root);
  expect([check.status, check.stdout.includes(path)]).toEqual([status, status === 1]);
});

test.each([
  ['../left/c.ts', 1],
  ['./c.ts', 0],
])('where one subfolder imports another, and that imports %s, it exits with %i', (target, status) => {
  const root = scratch({ 'ml/left/a.ts': "import '../right/b.ts';", 'ml/right/b.ts': `import '${target}';` });
  const check = checkLayers(root);
  expect([check.status, check.stdout.includes('is in a cycle')]).toEqual([status, status === 1]);
});
