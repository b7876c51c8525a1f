/** A YAML file of options, and the line of each, for errors. */

import { dirname, isAbsolute, join } from 'node:path';
import type { Node } from 'yaml';
import { inputError, type MayflyError, type OptionPath, reasonOf } from '../../core/errors.ts';
import { camelCased, MEGABYTE, withoutDashes } from '../../core/text/wording.ts';
import { unicodeText } from '../../formats/unicode.ts';
import { findFiles } from '../../storage/find.ts';
import { isS3 } from '../../storage/open.ts';
import { readFile } from './read-file.ts';

export interface YamlFile {
  /** The names at the top are in camel case. */
  readonly options: Readonly<Record<string, unknown>>;
  /** The message as an error at the line of an option, or of the deepest part of its path that the file has. */
  errorAt(path: OptionPath, message: string): MayflyError;
}

const MAX_BYTES = MEGABYTE;

/** It is CommonJS, which has no export but the default once a battery has bundled it. */
export const loadYaml = async (): Promise<typeof import('yaml')> => (await import('yaml')).default;

/** YAML reads a name such as 2019 as a number. */
export const asName = (value: unknown): unknown =>
  typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;

/** A path that a file gives, as it is from the working folder. */
export function beside(file: string, path: string): string {
  if (path === '' || isS3(path) || isAbsolute(path)) return path;
  return isS3(file) ? file.replace(/[^/]*$/, () => path.replace(/^\.\//, '')) : join(dirname(file), path);
}

/** For messages, `kind` says what file it is, and `needs` what it must have. */
export async function readYamlFile(name: string, kind: string, needs: string): Promise<YamlFile> {
  const [found, yaml] = await Promise.all([findFiles(name), loadYaml()]);
  if (found.kind !== 'file' || found.files[0].bytes > MAX_BYTES)
    throw inputError(`${name} is not a ${kind} file; give one YAML file that has ${needs}.`);
  const lineCounter = new yaml.LineCounter();
  const text = unicodeText(await readFile(found.files[0])).replace(/\r\n?/g, '\n');
  const document = yaml.parseDocument(text, { lineCounter, prettyErrors: false, logLevel: 'error' });
  const at = (offset: number, message: string): MayflyError =>
    inputError(`Line ${lineCounter.linePos(offset).line} of ${name}: ${message}`);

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
    throw at(offsetOf([]), `a ${kind} file must have names with values, among them ${needs}.`);
  const options: Record<string, unknown> = Object.create(null);
  for (const { key, value } of document.contents.items) {
    const [option, offset] = [camelCased(String(key)), (key as Node | null)?.range?.[0] ?? 0];
    if (option in options) throw at(offset, `${key} is given twice; keep one.`);
    try {
      options[option] = value?.toJS(document) ?? null;
      // An alias inside its own anchor makes a value with no end.
      JSON.stringify(options[option]);
    } catch (error) {
      const reason = error instanceof TypeError ? 'a value holds itself' : reasonOf(error);
      throw at(offset, `this is not valid YAML (${reason}); correct it.`);
    }
  }
  return { options, errorAt: (path, message) => at(offsetOf(path), withoutDashes(message)) };
}
