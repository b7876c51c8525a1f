import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A folder with the given files in it, removed when the test ends. */
export function scratch(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'mayfly-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The text of every file below a folder, by path. */
export function contents(folder: string): Record<string, string> {
  const paths = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort() : [];
  const files = paths.filter((path) => statSync(join(folder, path)).isFile());
  return Object.fromEntries(files.map((path) => [path, readFileSync(join(folder, path), 'utf8')]));
}

export const csv = (rows: unknown[][]) => rows.map((row) => `${row.join(',')}\n`).join('');

/** The rows below the header of a CSV text that has no quotes. */
export const cells = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .slice(1)
    .map((line) => line.split(','));

/** A run's output files, without the two that hold times. */
export function rowFiles(out: string) {
  const { 'result.json': _result, 'report.html': _report, ...files } = contents(out);
  if (Object.keys(files).length === 0) throw new Error(`${out} has no outputs`);
  return files;
}

/** The paths of the files below a folder whose names match. */
export function filesIn(folder: string, pattern: RegExp) {
  const paths = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort() : [];
  return paths.filter((path) => pattern.test(path)).map((path) => join(folder, path));
}
