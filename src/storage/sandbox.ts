/** A path sandbox, which keeps the web server's processes from reading outside one folder. */
import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { inputError } from '../core/errors.ts';
import { isS3 } from './open.ts';

let root: string | undefined;

/** Applies for the rest of the process. */
export function enterSandbox(folder: string): void {
  root = realpathSync(folder);
}

export function sandboxRoot(): string | undefined {
  return root;
}

export function isBelow(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** Resolves symbolic links. A path that does not exist resolves to its nearest existing ancestor. */
function realPlace(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : realPlace(dirname(path));
  }
}

export function isOutsideSandbox(location: string): boolean {
  if (root === undefined) return false;
  if (isS3(location) || !isBelow(root, resolve(location))) return true;
  // After a link, `resolve` and the operating system disagree on where `..` leads. A reader may use either, so check both.
  for (const path of new Set([resolve(location), location])) if (!isBelow(root, realPlace(path))) return true;
  return false;
}

export function checkSandbox(location: string, name = location): void {
  if (isOutsideSandbox(location))
    throw inputError(
      `${name} is outside the folder that mayfly ui was started in, or is a link to such a place; copy it there, or use the command line.`,
    );
}
