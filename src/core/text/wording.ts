/** How numbers, values and lists appear in messages. */

export const MEGABYTE = 2 ** 20;

/** 1025010 → "1,025,010". By hand because the first `toLocaleString` loads locale data for 20 ms. */
export function grouped(whole: number): string {
  return String(whole).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}

export function megabytes(bytes: number): string {
  return `${grouped(Math.ceil(bytes / MEGABYTE))} MB`;
}

/** A value from the user's data: shortened, with control characters escaped. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

/** The first few of some names, quoted. */
export function listed(names: readonly string[], most = 6): string {
  const shown = names.slice(0, most).map(quoted).join(', ');
  return names.length > most ? `${shown} and ${grouped(names.length - most)} more` : shown;
}

/** The command-line flag of an option: `k` → `-k`, `firstRow` → `--first-row`. */
export function flagOf(option: string): string {
  return option.length === 1 ? `-${option}` : `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** A flag with column names, ready to paste into a shell. */
export function namesFlag(flag: string, names: readonly string[]): string {
  return `${flag} ${shellWord(names.join(',').replace(/\p{Cc}/gu, ' '))}`;
}

/** To the cent, or to two digits where that says more. */
export function dollars(usd: number): string {
  if (usd === 0) return '$0';
  if (usd < 0.1) return `$${usd.toFixed(Math.min(12, 1 - Math.floor(Math.log10(usd))))}`;
  const [whole, cents] = usd.toFixed(2).split('.');
  return `$${grouped(Number(whole))}.${cents}`;
}

/** The option that a flag or a key in a file stands for: `first-row` → `firstRow`. */
export function camelCased(name: string): string {
  return name.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase());
}

/** The key that a file has for an option: `firstRow` → `first-row`. */
export function keyOf(option: string): string {
  return flagOf(option).replace(/^-+/, '');
}

/** One argument, ready to paste into a shell. */
export function shellWord(text: string): string {
  return /^[\w.,:/+@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A text that was written for a terminal, for a file or a form, where an option has no dashes. */
export function withoutDashes(text: string): string {
  return text.replace(/(?<=^|[\s(])--?(?=[a-z])/g, '');
}

/** Cut to a width, with an ellipsis if it was longer. */
export function shortened(text: string, width: number): string {
  return text.length > width ? `${text.slice(0, width - 1)}…` : text;
}

/** A note that calls for attention begins so, wherever it is shown. */
export function isWarning(note: string): boolean {
  return note.startsWith('Warning');
}
