/** The parts of the public surface, as they are now and as they were recorded. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILT_IN } from '../../src/algorithms/registry.ts';
import { callHandlers } from '../../src/web/server/calls.ts';
import { Studies } from '../../src/web/server/studies.ts';
import { commandFacts } from './commands.ts';
import { type Fact, factsIn } from './facts.ts';
import { optionFacts } from './options.ts';
import { typeFacts } from './types.ts';

async function exportFacts(): Promise<Fact[]> {
  const built: object = await import(String(new URL('../../dist/index.js', import.meta.url)));
  return Object.entries(built).map(([name, value]) => [name, typeof value]);
}

function webFacts(): Fact[] {
  const calls = Object.keys(callHandlers(BUILT_IN, new Studies([]))).map((name): Fact => [`/api/${name}`, 'POST']);
  return [...calls, ...typeFacts('src/web/page/app/routes.ts', 'View')];
}

export const PARTS: Readonly<Record<string, () => Fact[] | Promise<Fact[]>>> = {
  exports: exportFacts,
  types: () => typeFacts('src/index.ts'),
  commands: commandFacts,
  options: optionFacts,
  web: webFacts,
};

export const fileOf = (part: string): string => join(import.meta.dirname, '../../test/compat/surface', `${part}.txt`);

export const recorded = (part: string): Fact[] => factsIn(readFileSync(fileOf(part), 'utf8'));
