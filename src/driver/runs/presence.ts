/** Whether a run's driver is still there. */
import { readFileSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { codeOf } from '../../core/errors.ts';

export const HEARTBEAT_MILLISECONDS = 15_000;
/** A driver on another machine that has not saved for this long is taken to be gone. */
export const SILENCE_MILLISECONDS = 4 * HEARTBEAT_MILLISECONDS;

export interface Driver {
  readonly host: string;
  readonly pid: number;
  /** On Linux, when the process began, which tells it from a later one with the same id. */
  readonly birth?: string | undefined;
  /** Tells apart the runs of one process. */
  readonly token: string;
}

export interface Presence {
  readonly driver: Driver;
  /** In milliseconds since 1970. */
  readonly updatedAt: number;
}

/** The tokens of this process's drivers. */
export const driving = new Set<string>();

/** Undefined for a process that has ended, even if its parent has yet to hear of it, and where there is no /proc. */
function processStartTime(pid: number): string | undefined {
  try {
    const [state, ...fields] = readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' ');
    return state === 'Z' ? undefined : fields[18];
  } catch {
    return undefined;
  }
}

function exists(pid: number): boolean {
  try {
    // Signal 0 only asks.
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

export function thisDriver(token: string): Driver {
  return { host: hostname(), pid: process.pid, birth: processStartTime(process.pid), token };
}

/** On this machine the process is checked, not its heartbeat, since a suspended process may continue. */
export function isPresent({ driver: { host, pid, birth, token }, updatedAt }: Presence): boolean {
  const silence = Date.now() - updatedAt;
  if (host !== hostname()) return silence < SILENCE_MILLISECONDS;
  if (pid === process.pid) return driving.has(token);
  return birth === undefined ? exists(pid) && silence < 1000 * uptime() : processStartTime(pid) === birth;
}
