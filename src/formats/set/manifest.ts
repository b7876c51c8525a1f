/** The file that makes a folder a partitioned set. It is written last, so a set is whole or absent. */
import * as z from 'zod';
import { inputError } from '../../core/errors.ts';
import { storedField } from '../stored-field.ts';

export const MANIFEST_FILE = 'manifest.json';
export const SET_KIND = 'mayfly-partitioned-set';
export const SET_FORMAT_VERSION = 1;

const count = z.int().min(0);

const manifestSchema = z.lazy(() =>
  z.object({
    kind: z.literal(SET_KIND),
    formatVersion: z.literal(SET_FORMAT_VERSION),
    /** Whether the columns had names of their own, to match a test set's by. */
    named: z.boolean(),
    rows: count,
    columns: z.array(storedField).min(1),
    /** In row order. Each `file` is relative to the manifest. */
    parts: z.array(
      z.object({ file: z.string().regex(/^[\w-]+\/[\w-]+\.mfly$/), rows: count, bytes: count, crc32: count }),
    ),
  }),
);

export type Manifest = z.output<typeof manifestSchema>;

/** Undefined if the text is some other program's manifest. */
export function parseManifest(text: string, name: string): Manifest | undefined {
  if (!text.includes(SET_KIND)) return undefined;
  const damaged = inputError(`${name} is damaged; copy the set again, or convert its data again.`);
  let json: { formatVersion?: unknown } | null;
  try {
    json = JSON.parse(text);
  } catch {
    throw damaged;
  }
  if (typeof json?.formatVersion === 'number' && json.formatVersion > SET_FORMAT_VERSION)
    throw inputError(`${name} has format version ${json.formatVersion}, which this Mayfly cannot read; upgrade it.`);
  const { data } = manifestSchema.safeParse(json, { jitless: true });
  if (!data || data.parts.reduce((rows, part) => rows + part.rows, 0) !== data.rows) throw damaged;
  return data;
}
