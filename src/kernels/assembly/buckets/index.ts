/** The exports of buckets.wasm; `kernels/bucket-table.ts` is their only caller. */
import { allocate, f64At, release, setF64 } from '../arena';
import { hashRow, startHashes } from './hash';
import {
  BATCH,
  bucketHash,
  entries,
  entryAt,
  entryBytes,
  insert,
  LANES,
  NO_ROW,
  startTable,
  TABLE_SHIFT,
  TAG,
} from './table';

export { panels } from './hash';
export { dropNoise, entries, entryCount, groupByOwner, ownerEnds } from './table';

let tableCount: u32 = 0;
let laneBytes: u32 = 0;
let keyBytes: u32 = 0;
let rowBytes: u32 = 0;
let hashes: usize = 0;
let drafts: usize = 0;
/** Where the caller writes what is to be added. */
export let inbox: usize = 0;

/** `prepareHashing` may follow, and then `open` must. */
export function reset(inboxBytes: u32): void {
  release(__heap_base);
  inbox = allocate(inboxBytes);
}

export function prepareHashing(columns: u32, tables: u32, lanes: u32, bytesPerLane: u32, width: f64): void {
  tableCount = tables;
  laneBytes = bytesPerLane;
  keyBytes = lanes * bytesPerLane;
  rowBytes = columns << 3;
  hashes = allocate(startHashes(columns, tables * lanes, width) + 16);
}

export function open(bytesPerEntry: u32, capacity: u32, expected: u32): void {
  drafts = allocate(BATCH * bytesPerEntry + 32);
  startTable(bytesPerEntry, capacity, expected);
}

/** It writes up to 32 bytes past the entry. */
function draft(entry: usize, row: u32, label: u32, table: u32): void {
  store<u32>(entry, row);
  store<u16>(entry, <u16>(label | (table << TABLE_SHIFT)), TAG);
  const key = hashes + table * keyBytes;
  for (let at: u32 = 0; at < keyBytes; at += 16) v128.store(entry + at, v128.load(key + at), LANES, 1);
  v128.store(entry + keyBytes, i32x4.splat(0), LANES, 1);
}

/** The inbox holds the rows' numbers, then their classes, then their coordinates, all as float64. Entries count rows from `origin`. */
export function addRows(count: u32, origin: f64): void {
  const values = inbox + (count << 4);
  let drafted: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    hashRow(values + i * rowBytes, laneBytes, hashes);
    const row = <u32>(f64At(inbox, i) - origin);
    const label = <u32>f64At(inbox, count + i);
    for (let table: u32 = 0; table < tableCount; table++)
      inline.always(draft(drafts + drafted++ * entryBytes, row, label, table));
    if (drafted + tableCount <= BATCH && i + 1 < count) continue;
    insert(drafts, drafted);
    drafted = 0;
  }
}

/** The inbox holds entries. Takes those whose bucket's hash is from `low` up to `high`. */
export function addEntries(count: u32, low: f64, high: f64): void {
  let drafted: u32 = 0;
  for (let entry = inbox; entry < inbox + count * entryBytes; entry += entryBytes) {
    const hash = <f64>inline.always(bucketHash(entry));
    if (hash < low || hash >= high) continue;
    const to = drafts + drafted++ * entryBytes;
    for (let at: u32 = 0; at < entryBytes; at += 16) v128.store(to + at, v128.load(entry + at));
    if (drafted < BATCH) continue;
    insert(drafts, drafted);
    drafted = 0;
  }
  insert(drafts, drafted);
}

/** Writes the rows of some entries as float64 over the start of all entries, after `written` others. Returns the new count. */
export function listRows(first: u32, end: u32, origin: f64, written: u32): u32 {
  let count = written;
  for (let index = first; index < end; index++) {
    const row = load<u32>(entryAt(index));
    if (row !== NO_ROW) setF64(entries, count++, origin + <f64>row);
  }
  return count;
}
