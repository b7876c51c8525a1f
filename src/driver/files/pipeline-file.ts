/** A pipeline file as options. */

import { MayflyError, OptionError } from '../../core/errors.ts';
import { camelCased } from '../../core/text/wording.ts';
import { asName, beside, readYamlFile } from './yaml-file.ts';

export interface PipelineFile {
  /** In camel case, with paths as they are from the working folder. */
  readonly options: Readonly<Record<string, unknown>>;
  /** The error with its line, if it is about something that the file says. */
  locate(error: unknown, overridden: readonly string[]): unknown;
}

const PATHS = ['data', 'test', 'header', 'out', 'store', 'prices', 'plugin'];
const NAME_LISTS = ['features', 'ignore', 'categorical', 'numeric', 'gaps'];
const NAMES = ['label', 'id', 'runId', 'stage'];

/** Of all the steps, only `text` names a file: its stop words. */
export function withListMoved(step: { readonly text?: unknown } | null, move: (path: string) => string): unknown {
  if (typeof step?.text !== 'object' || step.text === null || Array.isArray(step.text)) return step;
  const entries = Object.entries(step.text).map(([key, value]) => [
    key,
    camelCased(key) === 'stopWords' && typeof value === 'string' ? move(value) : value,
  ]);
  return { ...step, text: Object.fromEntries(entries) };
}

function optionOf(key: string, value: unknown, file: string): unknown {
  const moved = (path: unknown): unknown => (typeof path === 'string' ? beside(file, path) : path);
  if (key === 'steps' && Array.isArray(value))
    return value.map((step) => withListMoved(step, (path) => beside(file, path)));
  if (PATHS.includes(key)) return Array.isArray(value) ? value.map(moved) : moved(asName(value));
  if (NAME_LISTS.includes(key) && typeof value === 'string') return value.split(',').map((name) => name.trim());
  if (NAME_LISTS.includes(key) && value !== null) return [value].flat().map(asName);
  return NAMES.includes(key) ? asName(value) : value;
}

export async function readPipelineFile(name: string): Promise<PipelineFile> {
  const file = await readYamlFile(name, 'pipeline', 'data and steps');
  const options: Record<string, unknown> = Object.create(null);
  for (const [key, value] of Object.entries(file.options)) options[key] = optionOf(key, value, name);
  return {
    options,
    locate(error, overridden) {
      if (!(error instanceof MayflyError) || error.kind !== 'input' || error.runId) return error;
      const named = ['data', 'test', 'header'].find((key) => error.message.startsWith(`${options[key]} `));
      const path = error instanceof OptionError ? error.path : named && [named];
      return !path || overridden.includes(String(path[0])) ? error : file.errorAt(path, error.message);
    },
  };
}
