/** A pipeline file as options, and the line of each, for errors. */

import { dirname, isAbsolute, join } from 'node:path';
import type { Node } from 'yaml';
import { inputError, MayflyError, OptionError, type OptionPath, reasonOf } from '../core/errors.ts';
import { camelCased, MEGABYTE } from '../core/wording.ts';
import { unicodeText } from '../formats/unicode.ts';
import { findFiles } from '../storage/find.ts';
import { isS3 } from '../storage/open.ts';
import { readFile } from './models.ts';

export interface PipelineFile {
  /** In camel case, with paths as they are from the working folder. */
  readonly options: Readonly<Record<string, unknown>>;
  /** The error with its line, if it is about something that the file says. */
  locate(error: unknown, overridden: readonly string[]): unknown;
}

const MAX_BYTES = MEGABYTE;
const PATHS = ['data', 'test', 'header', 'out', 'store', 'prices', 'plugin'];
const NAME_LISTS = ['features', 'ignore', 'categorical', 'numeric', 'gaps'];
/** YAML reads a name such as 2019 as a number. */
const NAMES = ['label', 'runId', 'stage'];

const asName = (value: unknown): unknown =>
  typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;

/** Of all the steps, only `text` names a file: its stop words. */
function withListBeside(step: { readonly text?: unknown } | null, beside: (path: unknown) => unknown): unknown {
  if (typeof step?.text !== 'object' || step.text === null || Array.isArray(step.text)) return step;
  const entries = Object.entries(step.text).map(([key, value]) => [
    key,
    camelCased(key) === 'stopWords' ? beside(value) : value,
  ]);
  return { ...step, text: Object.fromEntries(entries) };
}

function optionOf(key: string, value: unknown, file: string): unknown {
  const beside = (path: unknown): unknown => {
    if (typeof path !== 'string' || path === '' || isS3(path) || isAbsolute(path)) return path;
    return isS3(file) ? file.replace(/[^/]*$/, () => path.replace(/^\.\//, '')) : join(dirname(file), path);
  };
  if (key === 'steps' && Array.isArray(value)) return value.map((step) => withListBeside(step, beside));
  if (PATHS.includes(key)) return Array.isArray(value) ? value.map(beside) : beside(asName(value));
  if (NAME_LISTS.includes(key) && typeof value === 'string') return value.split(',').map((name) => name.trim());
  if (NAME_LISTS.includes(key) && value !== null) return [value].flat().map(asName);
  return NAMES.includes(key) ? asName(value) : value;
}

export async function readPipelineFile(name: string): Promise<PipelineFile> {
  const [{ kind, files }, yaml] = await Promise.all([findFiles(name), import('yaml')]);
  if (kind !== 'file' || files[0].bytes > MAX_BYTES)
    throw inputError(`${name} is not a pipeline file; give one YAML file that has data and steps.`);
  const lineCounter = new yaml.LineCounter();
  const text = unicodeText(await readFile(files[0])).replace(/\r\n?/g, '\n');
  const document = yaml.parseDocument(text, {
    lineCounter,
    prettyErrors: false,
    logLevel: 'error',
  });
  const at = (offset: number, message: string): MayflyError =>
    inputError(`Line ${lineCounter.linePos(offset).line} of ${name}: ${message}`);

  /** Where the deepest part of the path that exists begins. */
  function offsetOf(path: OptionPath): number {
    let node: unknown = document.contents;
    let offset = document.contents?.range[0] ?? 0;
    for (const part of path) {
      const pair = yaml.isMap(node)
        ? node.items.find(({ key }) => camelCased(String(key)) === camelCased(String(part)))
        : undefined;
      node = pair ? pair.value : yaml.isSeq(node) && typeof part === 'number' ? node.items[part] : undefined;
      offset = ((pair?.key ?? node) as Node | undefined)?.range?.[0] ?? offset;
    }
    return offset;
  }

  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    const reason = fault.code === 'MULTIPLE_DOCS' ? 'A second document begins' : fault.message;
    throw at(fault.pos[0], `this is not valid YAML (${reason}); correct it.`);
  }
  if (!yaml.isMap(document.contents))
    throw at(offsetOf([]), 'a pipeline file must have names with values, among them data and steps.');
  const options: Record<string, unknown> = Object.create(null);
  for (const { key, value } of document.contents.items) {
    const [option, offset] = [camelCased(String(key)), (key as Node | null)?.range?.[0] ?? 0];
    if (option in options) throw at(offset, `${key} is given twice; keep one.`);
    try {
      options[option] = optionOf(option, value?.toJS(document) ?? null, name);
    } catch (error) {
      throw at(offset, `this is not valid YAML (${reasonOf(error)}); correct it.`);
    }
  }

  return {
    options,
    locate(error, overridden) {
      if (!(error instanceof MayflyError) || error.kind !== 'input' || error.runId) return error;
      const named = ['data', 'test', 'header'].find((key) => error.message.startsWith(`${options[key]} `));
      const path = error instanceof OptionError ? error.path : named && [named];
      if (!path || overridden.includes(String(path[0]))) return error;
      // In a file, an option is written without its dashes.
      return at(offsetOf(path), error.message.replace(/(?<=^|\s)--?(?=[a-z])/g, ''));
    },
  };
}
