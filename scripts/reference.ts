/** `npm run docs`: writes the pages of the manual that follow from the commands and their schemas. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { keysPage } from './reference/keys.ts';
import { optionsPage } from './reference/options.ts';

/** By path from the top of the project. */
export async function referencePages(): Promise<Record<string, string>> {
  return { 'docs/options.md': await optionsPage(), 'docs/keys.md': keysPage() };
}

if (import.meta.main) {
  for (const [path, text] of Object.entries(await referencePages())) {
    writeFileSync(join(import.meta.dirname, '..', path), text);
    console.log(`Wrote ${path}.`);
  }
}
