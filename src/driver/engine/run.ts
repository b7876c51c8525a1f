/** The `Flow` that a job is given: waves, objects and input files over one store and one executor. */

import type { Ref, Run, Timings } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { sum } from '../../core/math/numbers.ts';
import { keysIn, sourceReader, storedObjects } from '../../handlers/objects.ts';
import type { Usage } from '../../handlers/protocol.ts';
import { findFiles } from '../../storage/find.ts';
import { isS3 } from '../../storage/open.ts';
import type { Store } from '../../storage/store.ts';
import type { RunLease } from '../runs/lease.ts';
import type { Scheduling } from '../schedule/context.ts';
import type { Scheduler } from '../schedule/wave.ts';
import { uploader } from './uploads.ts';

export interface RunParts extends Scheduling {
  readonly store: Store;
  readonly lease: Pick<RunLease, 'hold' | 'noteInput'>;
  /** Counts the driver's own requests. */
  readonly usage: Usage;
  /** The folder that relative names start from. */
  readonly from: string;
  timings(): Timings;
}

export function createRun(parts: RunParts, scheduler: Scheduler): Flow {
  const { store, lease, usage, from, place, workers, executor } = parts;
  const objects = storedObjects(store, `${place.folder}/driver`, usage);
  const share: Run['share'] = workers.executor === 'local' ? async (sources) => [...sources] : uploader(store, parts);
  // Threads count their reads of files as what they would be in S3. Beside Lambda, this machine's files are free to read.
  const trafficFor = (name: string): Usage | undefined =>
    workers.executor === 'local' || isS3(name) ? usage : undefined;
  function expected<T>(ref: Ref<T>): Ref<T> {
    executor.expectInput?.(ref.end - ref.start);
    return ref;
  }
  return {
    plan: undefined,
    // What a failure leaves is removed with the run's folder.
    free: (objects) => store.removeEach(objects.flatMap(keysIn)).catch(() => undefined),
    resources: parts.allowance,
    timings: parts.timings,
    note: parts.note,
    expectLongTasks: () => executor.expectInput?.(Number.POSITIVE_INFINITY),
    readSource: (source, range, into) => sourceReader(trafficFor(source.location))(source, range, into),
    get: (ref, spare) => scheduler.get(objects, ref, spare),
    put: (value) => lease.hold().then(() => objects.put(value).then(expected)),
    putEach: (values) => lease.hold().then(() => objects.putEach(values).then((refs) => refs.map(expected))),
    share: (sources) => lease.hold().then(() => share(sources)),
    wave: (task, inputs) => lease.hold().then(() => scheduler.wave(task, inputs)),

    async find(name, wanted) {
      const listing = await findFiles(name, { from, traffic: trafficFor(name), wanted });
      lease.noteInput(name, listing);
      // However small, what is in S3 may be slow to come.
      executor.expectInput?.(isS3(name) ? Number.POSITIVE_INFINITY : sum(listing.files.map(({ bytes }) => bytes)));
      return listing;
    },
  };
}
