/** How long work would take on Lambda, from its time on a core of this machine. None of this was measured on AWS. */
import type { Traffic } from '../../storage/traffic.ts';

/** From AWS's documentation: a function's share of a core grows with its memory, and tasks use one at most. */
const MEGABYTES_PER_CORE = 1769;
/** As reported by Lambda's users. */
const NETWORK_BYTES_PER_SECOND = 75e6;
/** Assumed. */
const READ_SECONDS = 0.02;
const WRITE_SECONDS = 0.04;
export const COLD_START_SECONDS = 0.5;

export function coreShare(memoryMegabytes: number): number {
  return Math.min(1, memoryMegabytes / MEGABYTES_PER_CORE);
}

export function secondsOnLambda(seconds: number, traffic: Traffic, memoryMegabytes: number): number {
  const waiting = traffic.reads * READ_SECONDS + traffic.writes * WRITE_SECONDS;
  return (
    seconds / coreShare(memoryMegabytes) +
    waiting +
    (traffic.readBytes + traffic.writtenBytes) / NETWORK_BYTES_PER_SECOND
  );
}
