import { sum } from '../core/numbers.ts';
import type { Requests } from '../handlers/protocol.ts';
import type { WaveRecord } from './ledger.ts';

/** US dollars in us-east-1, December 2026, for arm64 functions and S3 Standard. */
const PRICES = { gigabyteSecond: 0.0000133334, invocation: 0.2 / 1e6, write: 0.005 / 1000, read: 0.0004 / 1000 };

/**
 * What the measured work would cost on Lambda and S3. Being an estimate, it leaves out cold starts,
 * the time of failed attempts, storage, and any difference in speed between this machine and Lambda.
 */
export interface Cost {
  readonly totalUsd: number;
  readonly estimated: boolean;
  readonly gigabyteSeconds: number;
  readonly invocations: number;
  readonly reads: number;
  readonly writes: number;
}

export function estimateCost(waves: readonly WaveRecord[], driver: Requests, memoryMegabytes: number): Cost {
  const gigabyteSeconds = (sum(waves.map((wave) => wave.taskSeconds)) * memoryMegabytes) / 1024;
  const invocations = sum(waves.map((wave) => wave.tasks + wave.retried));
  const reads = sum([...waves, driver].map((each) => each.reads));
  const writes = sum([...waves, driver].map((each) => each.writes));
  const totalUsd =
    gigabyteSeconds * PRICES.gigabyteSecond +
    invocations * PRICES.invocation +
    reads * PRICES.read +
    writes * PRICES.write;
  return { totalUsd, estimated: true, gigabyteSeconds, invocations, reads, writes };
}
