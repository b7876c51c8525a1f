/**
 * A hash table with one entry for each (table, bucket, class). Keys are compared in full. An entry is
 *
 *   lowest row u32 | class, 11 bits | has more rows, 1 bit | table, 4 bits | the bucket's lanes | zeros to a multiple of 16
 */
import { allocate, setU32, u32At } from '../arena';

export const TAG: u32 = 4;
export const LANES: u32 = 6;
export const TABLE_SHIFT: u32 = 12;
const REPEATED: u16 = 0x800;
const CLASS_BITS: u16 = 0x7ff;

const FIRST_SLOTS: u32 = 4096;
/** Entries are looked up this many at a time, so that their cache misses overlap. */
export const BATCH: u32 = 128;
const GOLDEN: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

export let entryBytes: u32 = 0;
export let entries: usize = 0;
export let entryCount: u32 = 0;
/** Each slot holds the address of an entry, or 0. At most half are in use. */
let slots: usize = 0;
let slotCount: u32 = 0;
let mostSlots: u32 = 0;
/** For each of a batch, its first slot. */
let firstSlots: usize = 0;
/** Receives prefetching loads, so that they are not optimised away. */
let warmed: usize = 0;

/** The bits of an entry's first word that are its bucket, and with `withClass` its class. */
function headOf(entry: usize, withClass: bool): u64 {
  return <u64>(load<u32>(entry, TAG) & ~(<u32>(withClass ? REPEATED : REPEATED | CLASS_BITS)));
}

function mix(hash: u64, word: u64): u64 {
  const product = (hash ^ word) * GOLDEN;
  return product ^ (product >> 32);
}

function hashOf(entry: usize, withClass: bool): u64 {
  let hash = inline.always(mix(inline.always(headOf(entry, withClass)) * GOLDEN, load<u64>(entry, 8)));
  for (let at: u32 = 16; at < entryBytes; at += 8) hash = inline.always(mix(hash, load<u64>(entry + at)));
  return hash * GOLDEN;
}

/** Of the table and the bucket alone, so that all classes of a bucket go to one reducer. */
export function bucketHash(entry: usize): u32 {
  return <u32>(inline.always(hashOf(entry, false)) >> 32);
}

/** Avoids the hash's top bits, which are the same for all of a reducer's buckets. */
function firstSlot(entry: usize, withClass: bool): u32 {
  const hash = inline.always(hashOf(entry, withClass));
  return <u32>((hash >> 32) ^ (hash >> 13)) & (slotCount - 1);
}

function sameKey(a: usize, b: usize, withClass: bool): bool {
  let differing = inline.always(headOf(a, withClass)) ^ inline.always(headOf(b, withClass));
  differing |= load<u64>(a, 8) ^ load<u64>(b, 8);
  for (let at: u32 = 16; at < entryBytes; at += 8) differing |= load<u64>(a + at) ^ load<u64>(b + at);
  return differing === 0;
}

/** The address of the slot that holds the entry's key, or of the free one where it would go. */
function probe(entry: usize, first: u32, withClass: bool): usize {
  let slot = first;
  for (let held = u32At(slots, slot); held; held = u32At(slots, slot)) {
    if (inline.always(sameKey(held, entry, withClass))) break;
    slot = (slot + 1) & (slotCount - 1);
  }
  return slots + (slot << 2);
}

export function entryAt(index: u32): usize {
  return entries + index * entryBytes;
}

function copyEntry(to: usize, from: usize): void {
  for (let at: u32 = 0; at < entryBytes; at += 16) v128.store(to + at, v128.load(from + at));
}

function resize(count: u32): void {
  slotCount = count;
  memory.fill(slots, 0, count << 2);
  for (let entry = entries; entry < entryAt(entryCount); entry += entryBytes) {
    let slot = inline.always(firstSlot(entry, true));
    while (u32At(slots, slot)) slot = (slot + 1) & (count - 1);
    setU32(slots, slot, <u32>entry);
  }
}

/** Room is set aside for `capacity` entries, but memory is touched only as they come. */
export function startTable(bytes: u32, capacity: u32, expected: u32): void {
  entryBytes = bytes;
  entryCount = 0;
  mostSlots = slotsFor(capacity + BATCH);
  firstSlots = allocate(BATCH << 2);
  warmed = allocate(4);
  entries = allocate(capacity * bytes);
  slots = allocate(max(mostSlots << 2, capacity * bytes));
  resize(slotsFor(expected));
}

function slotsFor(count: u32): u32 {
  return max(FIRST_SLOTS, (<u32>1) << (32 - clz(2 * max<u32>(count, 1) - 1)));
}

/** Adds up to `BATCH` adjacent entries. All must come in the order of their rows, so that the first of a key is its lowest. */
export function insert(batch: usize, count: u32): void {
  if (entryCount + count > slotCount >> 1) resize(slotCount << 1);
  for (let i: u32 = 0; i < count; i++) setU32(firstSlots, i, inline.always(firstSlot(batch + i * entryBytes, true)));
  let touched: u32 = 0;
  for (let i: u32 = 0; i < count; i++) touched += u32At(slots, u32At(firstSlots, i));
  for (let i: u32 = 0; i < count; i++) touched += load<u32>(u32At(slots, u32At(firstSlots, i)));
  store<u32>(warmed, touched);
  for (let i: u32 = 0, entry = batch; i < count; i++, entry += entryBytes) {
    const slot = inline.always(probe(entry, u32At(firstSlots, i), true));
    const held = load<u32>(slot);
    if (held) store<u16>(held, load<u16>(held, TAG) | REPEATED, TAG);
    else {
      const added = entryAt(entryCount++);
      inline.always(copyEntry(added, entry));
      store<u32>(slot, added);
    }
  }
}

/** In place of the row of an entry that is noise. */
export const NO_ROW: u32 = u32.MAX_VALUE;

function dropIfAlone(entry: usize): void {
  if (!(load<u16>(entry, TAG) & REPEATED)) store<u32>(entry, NO_ROW);
}

/** Marks as noise each entry that has a single row in a bucket with other classes. No insert may follow. */
export function dropNoise(): void {
  memory.fill(slots, 0, slotCount << 2);
  for (let entry = entries; entry < entryAt(entryCount); entry += entryBytes) {
    const slot = probe(entry, firstSlot(entry, false), false);
    const other = load<u32>(slot);
    if (other) {
      dropIfAlone(other);
      dropIfAlone(entry);
    } else store<u32>(slot, entry);
  }
}

/** After `groupByOwner`: where the entries of each owner end, counted in entries. */
export let ownerEnds: usize = 0;

function ownerOf(entry: usize, owners: u32): u32 {
  return <u32>((<u64>inline.always(bucketHash(entry)) * owners) >> 32);
}

/** Returns a copy of the entries, grouped by equal ranges of hashes. No insert may follow. */
export function groupByOwner(owners: u32): usize {
  const counts = allocate((owners + 1) << 2);
  const end = entryAt(entryCount);
  memory.fill(counts, 0, (owners + 1) << 2);
  for (let entry = entries; entry < end; entry += entryBytes) {
    const next = inline.always(ownerOf(entry, owners)) + 1;
    setU32(counts, next, u32At(counts, next) + 1);
  }
  for (let owner: u32 = 1; owner < owners; owner++)
    setU32(counts, owner, u32At(counts, owner) + u32At(counts, owner - 1));
  for (let entry = entries; entry < end; entry += entryBytes) {
    const owner = inline.always(ownerOf(entry, owners));
    const place = u32At(counts, owner);
    inline.always(copyEntry(slots + place * entryBytes, entry));
    setU32(counts, owner, place + 1);
  }
  ownerEnds = counts;
  return slots;
}
