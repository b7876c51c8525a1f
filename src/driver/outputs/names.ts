/** Another program's model.json or report.html keeps its name, and Mayfly's gets the prefix `mayfly-`. */

import { inputError } from '../../core/errors.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { MODEL_FILE, MODEL_KIND } from '../../ml/saved/model-file.ts';
import { isS3, openStore } from '../../storage/open.ts';
import type { Traffic } from '../../storage/traffic.ts';
import type { Session } from '../engine/session.ts';
import { PAGE_MARK, REPORT_FILE } from '../report/page.ts';

const MARKS = { [MODEL_FILE]: MODEL_KIND, [REPORT_FILE]: PAGE_MARK };
/** The marker lies within this many bytes of the start, even in a file that was re-indented. */
const HEAD_BYTES = 200;

/** Undefined if there is none, or if the caller may only write there and cannot look. */
async function whoWrote(
  kind: keyof typeof MARKS,
  name: string,
  out: string,
  traffic?: Traffic,
): Promise<'mayfly' | 'other' | undefined> {
  const store = await openStore(out, isS3(out) ? traffic : undefined);
  const found = await store.stat(name).catch(() => undefined);
  if (!found?.bytes) return undefined;
  const head = await store.read(name, { start: 0, end: Math.min(found.bytes, HEAD_BYTES) }).catch(() => undefined);
  return head && (Buffer.from(head).includes(MARKS[kind]) ? 'mayfly' : 'other');
}

/** For `predict`, whose outputs would take the place of those of the run that fitted it. */
export async function refuseToDropModel(out: string, session: Session): Promise<void> {
  if ((await whoWrote(MODEL_FILE, MODEL_FILE, out, session.traffic)) === 'mayfly')
    throw inputError(
      `${out} holds a fitted ${MODEL_FILE}, which new outputs there would remove; choose another --out.`,
    );
}

/** The name itself, unless a file that is not Mayfly's has it. */
export async function freeName(
  name: keyof typeof MARKS,
  out: string,
  note: (message: string) => void,
  traffic?: Traffic,
): Promise<string> {
  let free: string = name;
  while ((await whoWrote(name, free, out, traffic)) === 'other') free = `mayfly-${free}`;
  if (free !== name)
    note(`Warning: ${out} has a ${name} that is not Mayfly's, so the ${name.split('.')[0]} is in ${free}.`);
  return free;
}

export async function besideForeignModel(
  out: string,
  files: readonly OutputFile[],
  { run, traffic }: Session,
): Promise<readonly OutputFile[]> {
  if (!files.some(({ name }) => name === MODEL_FILE)) return files;
  const name = await freeName(MODEL_FILE, out, run.note, traffic);
  return files.map((file) => (file.name === MODEL_FILE ? { ...file, name } : file));
}
