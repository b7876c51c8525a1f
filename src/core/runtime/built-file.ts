import { createRequire } from 'node:module';

/**
 * The path of a file that the build made. `#dist` is mapped in package.json, so this holds from the
 * source, from the bundles and inside the Lambda zip.
 */
export function builtFile(name: string): string {
  return createRequire(import.meta.url).resolve(`#dist/${name}`);
}
