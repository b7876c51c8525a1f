/** The README and the pages under docs/, taken apart. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/command.ts';

const FENCED = /^```(\w*)\n(.*?)^```$/gms;

export const textOf = (page: string) => readFileSync(join(ROOT, page), 'utf8');

export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export const blocksOf = (page: string, ...languages: string[]) =>
  [...textOf(page).matchAll(FENCED)].filter(([, language]) => languages.includes(language)).map(([, , code]) => code);

export const proseOf = (page: string) => textOf(page).replace(FENCED, '');

export const spansOf = (page: string) =>
  [...proseOf(page).matchAll(/`([^`]+)`/g)].map(([, code]) => code.replace(/\s+/g, ' '));

/** Each command of a page's shell blocks, as its words. */
function commandsOf(page: string): string[][] {
  const typed = blocksOf(page, 'console').flatMap((code) => code.match(/(?<=^\$ ).*/gm) ?? []);
  const script = [...blocksOf(page, 'sh'), ...typed].join('\n').replaceAll('\\\n', '');
  const variables = new Map([...script.matchAll(/^(\w+)=(\S+)$/gm)].map(([, name, value]) => [`$${name}`, value]));
  return script
    .replace(/(^|\s)#.*/gm, '')
    .split(/\n|&&/)
    .map((line) => line.match(/'[^']*'|"[^"]*"|\S+/g) ?? [])
    .map((words) => words.map((word) => variables.get(word) ?? word.replace(/^(['"])(.*)\1$/, '$2')))
    .filter((words) => words.length > 0);
}

/** The arguments of each `mayfly` command in a page's shell blocks. */
export const mayflyLinesOf = (page: string) =>
  commandsOf(page)
    .map((words) => (words[0] === 'npx' ? words.slice(1) : words))
    .filter(([program]) => program === 'mayfly')
    .map((words) => words.slice(1));
