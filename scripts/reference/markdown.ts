/** The pieces of a generated page. */

export const code = (text: string): string => `\`${text}\``;

export const codes = (texts: readonly string[]): string => texts.map(code).join(', ');

/** Help text, with its flags as code and nothing that Markdown would act on. */
export function prose(help: string): string {
  return help.replace(/[<[*]/g, '\\$&').replace(/(?<=^|[\s(])--[a-z][a-z-]*/g, code);
}

/** A column with nothing in it is left out. */
export function table(heading: readonly string[], rows: readonly (readonly string[])[]): string {
  const used = [...heading.keys()].filter((at) => rows.some((row) => row[at] !== ''));
  const line = (cells: readonly string[]): string =>
    `| ${used.map((at) => cells[at].replaceAll('|', '\\|')).join(' | ')} |`;
  return rows.length > 0 ? [heading, heading.map(() => '---'), ...rows].map(line).join('\n') : '';
}

export function page(title: string, blocks: readonly string[]): string {
  const notice = '<!-- `npm run docs` writes this page from the schemas in src/. Change those, and run it again. -->';
  return `${[`# ${title}`, notice, ...blocks].filter(Boolean).join('\n\n')}\n`;
}
