/** Keeps a run from doing away with a model.json that it has no better one for. */

import { MODEL_FILE, MODEL_KIND } from '../../algorithms/pipeline/model-file.ts';
import type { OutputFile } from '../../core/algorithm.ts';
import { inputError } from '../../core/errors.ts';
import { isS3, openStore } from '../../storage/open.ts';
import type { Session } from '../engine.ts';

const OTHER_NAME = `mayfly-${MODEL_FILE}`;
/** Even if it has been indented anew, a model gives its kind within so many bytes. */
const HEAD_BYTES = 200;

/** Undefined if there is none, or if the caller may only write there and cannot look. */
async function ownerOfModel(out: string, { traffic }: Session): Promise<'mayfly' | 'other' | undefined> {
  const store = await openStore(out, isS3(out) ? traffic : undefined);
  const found = await store.stat(MODEL_FILE).catch(() => undefined);
  if (!found?.bytes) return undefined;
  const head = await store
    .read(MODEL_FILE, { start: 0, end: Math.min(found.bytes, HEAD_BYTES) })
    .catch(() => undefined);
  return head && (Buffer.from(head).includes(MODEL_KIND) ? 'mayfly' : 'other');
}

/** For `predict`, whose outputs would take the place of those of the run that fitted it. */
export async function refuseToDropModel(out: string, session: Session): Promise<void> {
  if ((await ownerOfModel(out, session)) === 'mayfly')
    throw inputError(
      `${out} holds a fitted ${MODEL_FILE}, which new outputs there would remove; choose another --out.`,
    );
}

export async function besideForeignModel(
  out: string,
  files: readonly OutputFile[],
  session: Session,
): Promise<readonly OutputFile[]> {
  if (!files.some(({ name }) => name === MODEL_FILE) || (await ownerOfModel(out, session)) !== 'other') return files;
  session.run.note(`Warning: ${out} has a ${MODEL_FILE} that is not Mayfly's, so the model is in ${OTHER_NAME}.`);
  return files.map((file) => (file.name === MODEL_FILE ? { ...file, name: OTHER_NAME } : file));
}
