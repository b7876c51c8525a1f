import { inputError } from '../core/errors.ts';
import type { Rules } from './options.ts';

/** Something wrong with a record. The message continues "Line 7 of data.csv …". */
export class RecordFault extends Error {}

/** A fault that leaving out one row would not mend, so that `--bad-rows skip` does not apply. */
export class FatalFault extends RecordFault {}

export class UnclosedQuote extends FatalFault {
  constructor() {
    super('opens a quote that is never closed; close it or remove it');
  }
}

export function isSkippable(fault: unknown, { badRows }: Pick<Rules, 'badRows'>): fault is RecordFault {
  return badRows === 'skip' && fault instanceof RecordFault && !(fault instanceof FatalFault);
}

/** The end of an error's sentence: the fault, and the way past it if there is one. */
export function explained(fault: RecordFault): string {
  return `${fault.message}${fault instanceof FatalFault ? '' : ' (--bad-rows skip leaves such rows out)'}`;
}

/** Adds the place, such as "Row 3 of data.parquet", to a fault. Anything else comes back as it is. */
export function placed(fault: unknown, place: string): unknown {
  return fault instanceof RecordFault ? inputError(`${place} ${explained(fault)}.`) : fault;
}

export function damagedFile(name: string, reason: string): Error {
  return inputError(`${name} is damaged or incomplete (${reason}); copy or write it again.`);
}

export function noRows(name: string): Error {
  return inputError(`${name} is empty: it has no rows of data; check that it is the right file.`);
}
