// Installs and builds whatever is missing or stale. Plain JavaScript, because it runs on the user's own
// Node before the project's is installed.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** @param {string} path */
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
/** @param {string} command */
const run = (command) => execSync(command, { stdio: 'inherit' });

// npm writes the second file last, at the end of every install.
if (modified('package-lock.json') > modified('node_modules/.package-lock.json') || !modified('node_modules/node')) {
  run('npm ci --include=dev --loglevel=error');
}

const sources = readdirSync('src', { recursive: true, encoding: 'utf8' }).map((name) => join('src', name));
const inputs = [...sources, 'scripts/build.ts', 'scripts/build-page.ts', 'package.json', 'package-lock.json'];
if (inputs.some((path) => modified(path) > modified('dist/lambda.zip'))) run('npm run --silent build');
