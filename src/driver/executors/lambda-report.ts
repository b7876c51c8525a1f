/** Reads what Lambda says of an invocation: the REPORT line at the end of its log, and the error of one that died. */
import { reasonOf } from '../../core/errors.ts';
import type { Charge } from '../cost/bill.ts';
import type { Fault } from './executor.ts';

export interface Report {
  readonly charge: Charge;
  /** The line's `Status` and `Error Type`, which it has only after a failure. */
  readonly ending: string;
  /** Whether Node gave up on its heap, which is smaller than the function. */
  readonly heapFull: boolean;
}

/** Undefined if the log has no whole REPORT line, as from an emulator. */
export function parseReport(log: string): Report | undefined {
  const at = log.lastIndexOf('REPORT RequestId:');
  const line = at < 0 ? '' : log.slice(at);
  const [billed, size, used] = [
    /Billed Duration: ([\d.]+) ms/,
    /Memory Size: (\d+) MB/,
    /Max Memory Used: (\d+) MB/,
  ].map((field) => Number(field.exec(line)?.[1]));
  if (!(billed >= 0 && size > 0 && used >= 0)) return undefined;
  const cold = line.includes('Init Duration:');
  return {
    charge: { seconds: billed / 1000, memoryMegabytes: size, reported: true, cold, usedMegabytes: used },
    ending: /Status: .*/s.exec(line)?.[0] ?? '',
    heapFull: log.includes('heap out of memory'),
  };
}

/** Lambda's figure for a function that was killed for its memory can be a little short of the limit. */
const FULL_SHARE = 0.97;

/**
 * Lambda may report a function that ran out of memory as such, as killed by a signal, or as timed out (if it was collecting
 * garbage). The last two are recognised by the memory used.
 */
export function crashFault(
  name: string,
  error: { errorType?: unknown; errorMessage?: unknown },
  report: Report | undefined,
): Fault {
  const message = reasonOf(error.errorMessage ?? error.errorType ?? 'it gave no reason');
  const said = `${error.errorType} ${message} ${report?.ending}`;
  const { usedMegabytes = 0, memoryMegabytes = 1 } = report?.charge ?? {};
  const full = usedMegabytes >= FULL_SHARE * memoryMegabytes;
  const timedOut = /Sandbox\.Timedout|timed out after|Lambda timeout|Status: timeout/i.test(said);
  if (
    said.includes('Runtime.OutOfMemory') ||
    report?.heapFull ||
    (full && (timedOut || said.includes('Runtime.ExitError')))
  )
    return { cause: 'memory', message };
  if (timedOut) return { cause: 'time', message };
  return { cause: 'crash', message: `${name} failed (${message}); see its log in CloudWatch, and run mayfly doctor.` };
}
