import module from 'node:module';
import { dirname, join } from 'node:path';
import { builtFile } from './built-file.ts';

/**
 * Loads a program with Node's compile cache, which saves a quarter of a process's or a thread's loading from the second
 * start on. The cache lies beside the code, so whoever could change the one could change the other. Where that
 * cannot be written, and on Node 20, there is none.
 */
export async function loadCached(load: () => Promise<unknown>): Promise<void> {
  module.enableCompileCache?.(process.env.NODE_COMPILE_CACHE || join(dirname(builtFile('build.json')), '.cache'));
  await load();
  // A thread is terminated, and has no exit at which to do this.
  module.flushCompileCache?.();
}
