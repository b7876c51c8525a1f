/** The command that runs a job again. */
import { isAbsolute, relative } from 'node:path';
import type * as z from 'zod';
import { isOnByDefault, switchOf, typeOf } from '../../core/options.ts';
import { flagOf, keyOf, shellWord } from '../../core/text/wording.ts';
import { readOptions } from '../../formats/options.ts';
import type { RunRequest } from '../runs/state.ts';
import { executionOptions } from '../settings/options.ts';

export interface Rerun {
  readonly command: string;
  /** The file that the command names, for a pipeline. */
  readonly file?: { readonly name: string; readonly text: string };
}

type Entry = readonly [name: string, value: unknown];

const PIPELINE_FILE = 'rerun.yml';
/** With these it would take the place of this run. */
const LEFT_OUT = ['out', 'runId'];

/** Never mistaken for a flag. */
const asArgument = (path: string): string => shellWord(path.startsWith('-') ? `./${path}` : path);

const nearby = (path: string): string => (isAbsolute(path) ? relative('.', path) : path);

/** Undefined if only the library can say it. */
function flagFor([name, value]: Entry, field: z.ZodType | undefined): string | undefined {
  if (field && typeOf(field).type === 'boolean') return value === isOnByDefault(field) ? '' : switchOf(name, field);
  const items = [value].flat();
  if (items.some((item) => typeof item === 'object')) return undefined;
  if (Array.isArray(value) && (field?.meta()?.single || items.some((item) => /,|^\s|\s$/.test(String(item)))))
    return undefined;
  return `${flagOf(name)} ${shellWord(items.join(','))}`;
}

/** JSON is YAML too, so no library has to be loaded. */
function pipelineFile(entries: readonly Entry[]): string {
  const lines = entries.map(([name, value]) =>
    name === 'steps' && Array.isArray(value)
      ? ['steps:', ...value.map((step) => `  - ${JSON.stringify(step)}`)].join('\n')
      : `${keyOf(name)}: ${JSON.stringify(value)}`,
  );
  return `${lines.join('\n')}\n`;
}

/** Undefined if it cannot be typed, as when its data was arrays in memory. Paths start from the working folder. */
export function rerunOf(
  { command, data, model, options }: Omit<RunRequest, 'from'>,
  params: z.ZodObject,
  plugins: readonly { readonly path: string }[] = [],
): Rerun | undefined {
  if (data === undefined) return undefined;
  const entries = Object.entries(options).filter(([name, value]) => value !== undefined && !LEFT_OUT.includes(name));
  const loading = plugins.map(({ path }) => `--plugin ${asArgument(nearby(path))}`);
  if (command === 'pipeline')
    return {
      command: ['mayfly run', PIPELINE_FILE, ...loading].join(' '),
      file: { name: PIPELINE_FILE, text: pipelineFile([['data', data], ...entries]) },
    };
  const fields: Record<string, z.ZodType> = { ...readOptions.shape, ...executionOptions.shape, ...params.shape };
  const flags = entries.map((entry) => flagFor(entry, fields[entry[0]]));
  if (flags.includes(undefined)) return undefined;
  const names = [...(model === undefined ? [] : [nearby(model)]), data].map(asArgument);
  return { command: ['mayfly', command, ...names, ...flags, ...loading].filter(Boolean).join(' ') };
}
