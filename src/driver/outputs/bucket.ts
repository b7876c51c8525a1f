/** Puts files in S3. Workers upload the parts, and nothing appears until the driver has them all. */

import type { Run, Upload, UploadedPart } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import type { Piece } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { batched } from '../../core/math/range.ts';
import { type Delivery, deliver, writeParts } from '../../handlers/deliver.ts';
import { openStore } from '../../storage/open.ts';
import { quotedETag } from '../../storage/s3.ts';
import { abandonUpload, beginUpload, finishUpload, putPart } from '../../storage/s3-upload.ts';
import type { Store } from '../../storage/store.ts';
import { PART_BYTES, type Traffic } from '../../storage/traffic.ts';
import { RESULT_FILE, resultText } from '../result.ts';
import { BYTES_PER_DELIVERY, partsOf } from './parts.ts';
import { type Publication, planReplacement, type Target, withFingerprints } from './replacement.ts';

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

/** If the workers' role may not write there, the driver uploads the parts itself. */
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

/** Returns the bytes written and each file's ETag. `beforeAny` is called when all is uploaded and nothing is visible yet. */
export async function writeObjects(
  files: readonly { readonly location: string; readonly pieces: readonly Piece[] }[],
  driver: Sender,
  beforeAny: () => unknown,
): Promise<{ bytes: number; versions: (string | undefined)[] }> {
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
    const versions: string[] = [];
    for (const upload of unfinished) {
      const parts = written.filter((_, i) => deliveries[i].upload === upload).flat();
      versions.push(quotedETag(await finishUpload(upload, parts, driver.traffic)));
      unfinished.delete(upload);
    }
    return { bytes: sum(written.flat().map(({ bytes }) => bytes)), versions };
  } finally {
    for (const upload of unfinished) await abandonUpload(upload, driver.traffic);
  }
}

/** Through this machine, which works for any size and needs no further permission. */
async function copyObject(store: Store, from: string, to: string): Promise<void> {
  const { bytes = 0, version } = (await store.stat(from)) ?? {};
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for (let start = 0; start < bytes; start += PART_BYTES)
      yield await store.read(from, { start, end: Math.min(bytes, start + PART_BYTES) }, { version });
  }
  await store.write(to, chunks());
}

/** S3 cannot swap several objects at once, so result.json is removed first and written last: if it is there, the set is whole. */
export async function publishToBucket<Result>(
  publication: Publication<Result>,
  driver: Sender,
  finish: () => Promise<Result>,
): Promise<Result> {
  const { out, files, report, inputs, signal } = publication;
  const store = await openStore(out, driver.traffic);
  const locationOf = (name: string): string => `${store.location}/${name}`;
  const target: Target = {
    store,
    exists: async (name) => (await store.stat(name)) !== undefined,
    fingerprint: async (name) => (await store.stat(name))?.version,
    checkReplaceable(name) {
      if (inputs.includes(locationOf(name)))
        throw inputError(`${locationOf(name)} is an input of this run and would be replaced; choose another --out.`);
    },
  };
  const names = [...files, report].map(({ name }) => name);
  for (const name of names) target.checkReplaceable(name);
  const objects = files.map(({ name, pieces }) => ({ location: locationOf(name), pieces }));
  const { versions } = await writeObjects(objects, driver, async () => {
    const { remove, rename } = await planReplacement(publication, RESULT_FILE, target, driver.run.note);
    signal?.throwIfAborted();
    for (const [name, kept] of rename) await copyObject(store, name, kept);
    const replaced = [...remove, ...rename.map(([name]) => name)];
    for (const name of replaced.sort((a, b) => Number(b === RESULT_FILE) - Number(a === RESULT_FILE)))
      await store.remove(name);
  });
  const finished = await finish();
  versions.push(await store.write(report.name, [report.page(finished)]));
  const result = withFingerprints(
    finished,
    RESULT_FILE,
    Object.fromEntries(names.map((name, i) => [name, versions[i]])),
  );
  await store.write(RESULT_FILE, [Buffer.from(resultText(result))]);
  return result;
}
