/** Puts files in S3. Workers upload the parts, and nothing appears until the driver has them all. */

import type { Run, Upload, UploadedPart } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import type { Piece } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { batched } from '../../core/math/range.ts';
import { type Delivery, deliver, writeParts } from '../../handlers/deliver.ts';
import { openStore } from '../../storage/open.ts';
import { abandonUpload, beginUpload, finishUpload, putPart } from '../../storage/s3-upload.ts';
import { PART_BYTES, type Traffic } from '../../storage/traffic.ts';
import { outputsListedIn, RESULT_FILE, resultText } from '../result.ts';
import type { Publication } from './folder.ts';
import { BYTES_PER_DELIVERY, partsOf } from './parts.ts';

export interface Sender {
  readonly run: Run;
  readonly traffic: Traffic;
}

/** Finds out before the work, and without leaving anything, whether the driver may read and write there. */
export async function checkPrefix(out: string, traffic: Traffic): Promise<void> {
  const store = await openStore(out, traffic);
  await abandonUpload(await beginUpload(`${store.location}/${RESULT_FILE}`, traffic), traffic);
  await store.stat(RESULT_FILE);
}

/** Where the workers' role may not write, the driver may. */
async function deliverAll(deliveries: readonly Delivery[], { run, traffic }: Sender): Promise<UploadedPart[][]> {
  const written: UploadedPart[][] = [];
  for (const [i, parts] of (await run.wave(deliver, deliveries)).entries()) {
    if (parts !== 'denied') {
      written.push(parts);
      continue;
    }
    run.note(
      'The outputs went through this machine, since the functions may not write there; mayfly deploy --write-buckets lets them.',
    );
    written.push(await writeParts(deliveries[i], { get: run.get, putPart: (...part) => putPart(...part, traffic) }));
  }
  return written;
}

/** Returns the bytes written. `beforeAny` is called when all is uploaded and nothing is yet in sight. */
export async function writeObjects(
  files: readonly { readonly location: string; readonly pieces: readonly Piece[] }[],
  driver: Sender,
  beforeAny: () => unknown,
): Promise<number> {
  const unfinished = new Set<Upload>();
  try {
    const deliveries: Delivery[] = [];
    for (const { location, pieces } of files) {
      const upload = await beginUpload(location, driver.traffic);
      unfinished.add(upload);
      for (const parts of batched(partsOf(pieces), () => PART_BYTES, BYTES_PER_DELIVERY))
        deliveries.push({ upload, parts });
    }
    const written = await deliverAll(deliveries, driver);
    await beforeAny();
    for (const upload of unfinished) {
      await finishUpload(upload, written.filter((_, i) => deliveries[i].upload === upload).flat(), driver.traffic);
      unfinished.delete(upload);
    }
    return sum(written.flat().map(({ bytes }) => bytes));
  } finally {
    for (const upload of unfinished) await abandonUpload(upload, driver.traffic);
  }
}

/** S3 cannot swap several objects at once, so result.json goes first and comes last: with it, the others are its own. */
export async function publishToBucket<Result>(
  { out, files, report, inputs, signal }: Publication<Result>,
  driver: Sender,
  finish: () => Promise<Result>,
): Promise<Result> {
  const store = await openStore(out, driver.traffic);
  const names = [...files, report].map(({ name }) => name);
  const earlier = await store.readAll(RESULT_FILE);
  const stale = outputsListedIn(Buffer.from(earlier ?? []).toString()).filter((name) => !names.includes(name));
  const input = [...names, ...stale, RESULT_FILE]
    .map((name) => `${store.location}/${name}`)
    .find((each) => inputs.includes(each));
  if (input) throw inputError(`${input} is an input of this run and would be replaced; choose another --out.`);
  const objects = files.map(({ name, pieces }) => ({ location: `${store.location}/${name}`, pieces }));
  await writeObjects(objects, driver, async () => {
    signal?.throwIfAborted();
    for (const name of earlier ? [RESULT_FILE, ...stale] : []) await store.remove(name);
  });
  const result = await finish();
  await store.write(report.name, [report.page(result)]);
  await store.write(RESULT_FILE, [Buffer.from(resultText(result))]);
  return result;
}
