/** Reads and writes model files, on disk or in S3. */

import { inputError } from '../../core/errors.ts';
import { megabytes } from '../../core/text/wording.ts';
import type { Estimator } from '../../ml/estimator.ts';
import {
  decodeModel,
  encodeModel,
  isEmbedded,
  MAX_MODEL_BYTES,
  MODEL_FILE,
  rowsFileOf,
} from '../../ml/saved/model-file.ts';
import type { OpenedModel } from '../../ml/saved/opened-model.ts';
import { linksOf } from '../../ml/saved/opened-model.ts';
import { findFiles } from '../../storage/find.ts';
import { absolute, locate } from '../../storage/open.ts';
import { readFile } from './read-file.ts';

/** `name` is a model file, or the folder of a run that wrote one. Any rows that it carries in a file are left there. */
export async function openModel(name: string): Promise<OpenedModel> {
  if (typeof name !== 'string') throw inputError('A model must be the path of its file, or what loadModel returns.');
  const { kind, files } = await findFiles(name);
  const file = kind === 'file' ? files[0] : files.find(({ path }) => path === MODEL_FILE);
  if (!file) throw inputError(`${name} has no ${MODEL_FILE}; give the file that a run wrote.`);
  if (file.bytes > MAX_MODEL_BYTES)
    throw inputError(
      `${file.name} has ${megabytes(file.bytes)}, more than any model; give the model first, and then the data.`,
    );
  const model = { ...decodeModel(await readFile(file), file.name), name: file.name, path: absolute(file.location) };
  if (typeof model.rows !== 'string') return model;
  const rows = model.path.replace(/[^/\\]*$/, () => String(model.rows));
  const { store, key } = await locate(rows);
  if (await store.stat(key)) return { ...model, rows };
  throw inputError(
    `${file.name} keeps its training rows in ${model.rows}, which is not beside it; copy the two together.`,
  );
}

export async function withRowsRead(model: OpenedModel, steps: readonly Estimator[]): Promise<OpenedModel> {
  if (typeof model.rows !== 'string') return model;
  const rows = await readFile((await findFiles(model.rows)).files[0]);
  const { step, saved } = linksOf(model, steps).at(-1) ?? {};
  if (saved && step?.kind === 'instance-based') step.checkAttachment(saved, rows, model.rows);
  return { ...model, rows };
}

/** Each file is written whole or not at all, and the rows first. */
export async function writeModel({ name, path, rows, ...model }: OpenedModel, destination: string): Promise<void> {
  const { store, key } = await locate(destination);
  const apart = rows instanceof Uint8Array && !isEmbedded(rows.length);
  const bytes = encodeModel({ ...model, rows: apart ? rowsFileOf(key) : rows });
  if (!bytes) throw inputError(`${name} is too large to save.`);
  if (apart) await store.write(rowsFileOf(key), [rows]);
  await store.write(key, [bytes]);
}
