/** Whether planned work fits a task, and what to say if it does not. */

import type { Resources } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { megabytes } from '../../core/text/wording.ts';
import { MAX_KERNEL_BYTES } from '../../kernels/instances.ts';

/** What a task may allocate if most of it lies in a kernel. */
export function kernelRoom({ taskBytes }: Resources): number {
  return Math.min(taskBytes, MAX_KERNEL_BYTES);
}

/** The remedy for a count of tasks that the user has chosen, if they have. */
export function unforce(flags: string | false | undefined): string | undefined {
  return flags ? `raise ${flags} or leave it out` : undefined;
}

/** `otherwise` is the remedy where there is no other, and more memory would not help. */
export function refuseOversize(
  what: string,
  bytes: number,
  room: number,
  { remedy, otherwise = 'use fewer features' }: { readonly remedy?: string | undefined; readonly otherwise?: string },
): void {
  if (bytes <= room) return;
  const remedies = [remedy, room !== MAX_KERNEL_BYTES && 'raise --memory'].filter(Boolean).join(', or ') || otherwise;
  throw inputError(`${what} needs ${megabytes(bytes)}, and a task has room for ${megabytes(room)}; ${remedies}.`);
}
