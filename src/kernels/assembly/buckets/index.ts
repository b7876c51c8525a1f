/** The exports of buckets.wasm; `kernels/bucket-table.ts` is their only caller. */
import { allocate, f64At, release, setF64 } from '../arena';
import { hashRow, startHashes } from './hash';
import {
  bucketHash,
  CLASS,
  clearSlots,
  entries,
  entryAt,
  entryBytes,
  entryCount,
  insert,
  LANES,
  REPEATED,
  slotOf,
  startTable,
  TABLE,
} from './table';

export { panels } from './hash';
export { entries, groupByOwner, ownerEnds } from './table';

/** Rows are hashed this many at a time before any is looked up, so that the lookups' cache misses overlap. */
const BATCH_ROWS: u32 = 64;
/** A second bit beside the entry's own: its bucket holds another class too. */
const MIXED: u16 = 2;

let tableCount: u32 = 0;
let laneBytes: u32 = 0;
let keyBytes: u32 = 0;
let rowBytes: u32 = 0;
let hashes: usize = 0;
let drafts: usize = 0;
/** Where the caller writes what is to be added. */
export let inbox: usize = 0;

/** A reducer, which hashes nothing, has no columns and no tables. */
export function reset(
  inboxBytes: u32,
  bytesPerEntry: u32,
  columns: u32,
  tables: u32,
  lanes: u32,
  bytesPerLane: u32,
  width: f64,
): void {
  release(__heap_base);
  tableCount = tables;
  laneBytes = bytesPerLane;
  keyBytes = lanes * bytesPerLane;
  rowBytes = columns << 3;
  inbox = allocate(inboxBytes);
  hashes = allocate(startHashes(columns, tables * lanes, width) + 16);
  drafts = allocate(BATCH_ROWS * tables * bytesPerEntry + 16);
  startTable(bytesPerEntry);
}

/** It writes up to 16 bytes past the entry. */
function draft(entry: usize, row: f64, label: u16, table: u32): void {
  store<f64>(entry, row);
  store<u16>(entry, 0, REPEATED);
  store<u16>(entry, label, CLASS);
  store<u16>(entry, <u16>table, TABLE);
  const key = hashes + table * keyBytes;
  for (let at: u32 = 0; at < keyBytes; at += 16) v128.store(entry + at, v128.load(key + at), LANES, 1);
  store<u64>(entry + keyBytes, 0, LANES, 1);
}

/** The inbox holds the rows' numbers, then their classes, then their coordinates, all as float64. */
export function addRows(count: u32): void {
  const values = inbox + (count << 4);
  for (let first: u32 = 0; first < count; first += BATCH_ROWS) {
    let end = drafts;
    for (let i = first; i < min(first + BATCH_ROWS, count); i++) {
      hashRow(values + i * rowBytes, laneBytes, hashes);
      const label = <u16>f64At(inbox, count + i);
      for (let table: u32 = 0; table < tableCount; table++) {
        inline.always(draft(end, f64At(inbox, i), label, table));
        end += entryBytes;
      }
    }
    for (let entry = drafts; entry < end; entry += entryBytes) inline.always(insert(entry));
  }
}

/** The inbox holds entries. Takes those whose bucket's hash is from `low` up to `high`. */
export function addEntries(count: u32, low: f64, high: f64): void {
  for (let entry = inbox; entry < inbox + count * entryBytes; entry += entryBytes) {
    const hash = <f64>bucketHash(entry);
    if (hash >= low && hash < high) inline.always(insert(entry));
  }
}

function markMixedBuckets(): void {
  clearSlots();
  for (let index: u32 = 0; index < entryCount; index++) {
    const entry = entryAt(index);
    const slot = slotOf(entry, false);
    const other = load<u32>(slot);
    if (other) {
      store<u16>(other, load<u16>(other, REPEATED) | MIXED, REPEATED);
      store<u16>(entry, load<u16>(entry, REPEATED) | MIXED, REPEATED);
    } else store<u32>(slot, entry);
  }
}

/**
 * Overwrites `entries` with the lowest row of each, and returns how many. With `withoutNoise`, it leaves out
 * a class that has one row in a bucket of several classes.
 */
export function lowestRows(withoutNoise: bool): u32 {
  if (withoutNoise) markMixedBuckets();
  let count: u32 = 0;
  for (let index: u32 = 0; index < entryCount; index++) {
    const entry = entryAt(index);
    if (load<u16>(entry, REPEATED) !== MIXED) setF64(entries, count++, load<f64>(entry));
  }
  return count;
}
