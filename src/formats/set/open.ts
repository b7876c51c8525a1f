/** Opens a partitioned set that `mayfly convert` saved. */

import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { describeFiles, type File } from '../files.ts';
import type { Input } from '../input.ts';
import { spreadAmong } from '../sample-places.ts';
import { splitOutputs } from '../stored-field.ts';
import { MANIFEST_FILE, parseManifest } from './manifest.ts';
import { forecastReselect, reselectAll } from './reselect.ts';

/** Undefined if the files are not a set. */
export async function openSet(run: Run, name: string, files: readonly File[]): Promise<Input | undefined> {
  const byPath = new Map(files.map((file) => [file.path, file]));
  const index = byPath.get(MANIFEST_FILE);
  const text = index && Buffer.from(await run.readSource(index, { start: 0, end: index.bytes })).toString();
  const manifest = text ? parseManifest(text, `${name.replace(/\/$/, '')}/${MANIFEST_FILE}`) : undefined;
  if (!index || !manifest) {
    if (!files.every(({ path }) => path === MANIFEST_FILE || path.endsWith('.mfly'))) return undefined;
    throw inputError(
      `${name} is not a whole partitioned set; name the folder that has its ${MANIFEST_FILE}, or convert its data again.`,
    );
  }
  const sources = manifest.parts.map(({ file, bytes }) => {
    const source = byPath.get(file);
    if (source?.bytes === bytes) return source;
    throw inputError(
      `The part ${file} of ${name} is ${source ? 'of the wrong size' : 'missing'}; name the set's folder, and check that it was copied whole.`,
    );
  });
  return {
    name,
    ...splitOutputs(manifest.columns),
    named: manifest.named,
    ...describeFiles([index, ...sources], { format: 'set' }),

    async measure({ positions }) {
      const stored = { count: sources.length, bytes: sum(sources.map(({ bytes }) => bytes)) };
      const parts = { ...stored, bytes: (stored.bytes * positions.length) / manifest.columns.length };
      return { rows: manifest.rows, exact: true, parts, waves: [forecastReselect(stored, parts)], sources };
    },

    loadSample(selection, rules, inMemory, rows) {
      const parts = spreadAmong(sources, (rows * sources.length) / manifest.rows).map((part) => ({
        at: { source: sources[part], crc32: manifest.parts[part].crc32 },
        firstRow: 0,
      }));
      return reselectAll(inMemory, parts, { name, selection, rules, spread: undefined });
    },

    async load(selection, rules) {
      let rows = 0;
      const parts = (await run.share(sources)).map((source, i) => {
        const firstRow = rows;
        rows += manifest.parts[i].rows;
        return { at: { source, crc32: manifest.parts[i].crc32 }, firstRow };
      });
      return reselectAll(run, parts, { name, selection, rules, spread: undefined });
    },
  };
}
