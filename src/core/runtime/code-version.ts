import { readFileSync } from 'node:fs';
import { builtFile } from './built-file.ts';

let version: string | undefined;

/** The release and a digest of its source, as in 0.1.0+3f9a1c20b7e4. A driver and its workers must have the same. */
export function codeVersion(): string {
  version ??= (JSON.parse(readFileSync(builtFile('build.json'), 'utf8')) as { code: string }).code;
  return version;
}
