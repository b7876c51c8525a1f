/** What a store was asked to do, in the units that S3 bills. A folder counts what S3 would have. */
export interface Traffic {
  /** GET and HEAD requests. */
  reads: number;
  /** PUT, POST and LIST requests. Deleting is free. */
  writes: number;
  readBytes: number;
  writtenBytes: number;
}

export function noTraffic(): Traffic {
  return { reads: 0, writes: 0, readBytes: 0, writtenBytes: 0 };
}

export function addTraffic(total: Traffic, more: Traffic): void {
  total.reads += more.reads;
  total.writes += more.writes;
  total.readBytes += more.readBytes;
  total.writtenBytes += more.writtenBytes;
}

/** An object larger than this is uploaded in parts of this size. */
export const PART_BYTES = 8 * 2 ** 20;

/** An upload in parts takes one more request to begin, and one to end. */
export function writeRequests(bytes: number): number {
  return bytes <= PART_BYTES ? 1 : Math.ceil(bytes / PART_BYTES) + 2;
}
