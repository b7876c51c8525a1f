/**
 * A hash table with one entry for each (table, bucket, class). Keys are compared in full.
 *
 *   lowest row f64 | more than one row? u16 | class u16 | table u16 | the bucket's lanes | zeros to a multiple of 8
 */
import { allocate, extendTo, release, setU32, u32At } from '../arena';

export const REPEATED: u32 = 8;
export const CLASS: u32 = 10;
export const TABLE: u32 = 12;
export const LANES: u32 = 14;

const FIRST_CAPACITY: u32 = 1024;
const GOLDEN: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

export let entryBytes: u32 = 0;
export let entries: usize = 0;
export let entryCount: u32 = 0;
let capacity: u32 = 0;
/** Two for each entry there is room for. Each holds the address of an entry, or 0. */
let slots: usize = 0;

function mix(hash: u64, word: u64): u64 {
  const product = (hash ^ word) * GOLDEN;
  return product ^ (product >> 32);
}

/** Of the table and the bucket alone, so that all classes of a bucket go to one reducer. */
export function bucketHash(entry: usize): u32 {
  let hash = inline.always(mix(0, <u64>load<u32>(entry, TABLE)));
  for (let at: u32 = 16; at < entryBytes; at += 8) hash = inline.always(mix(hash, load<u64>(entry + at)));
  return <u32>((hash * GOLDEN) >> 32);
}

/** Mixed again, since a reducer's buckets share the top bits of their hashes. */
function keyHash(entry: usize, withClass: bool): u32 {
  const hash = inline.always(bucketHash(entry));
  return <u32>inline.always(mix((<u64>hash) << 16, withClass ? <u64>load<u16>(entry, CLASS) : 0));
}

function sameBucket(a: usize, b: usize): bool {
  let differing = <u64>(load<u32>(a, TABLE) ^ load<u32>(b, TABLE));
  for (let at: u32 = 16; at < entryBytes; at += 8) differing |= load<u64>(a + at) ^ load<u64>(b + at);
  return differing === 0;
}

/** The address of the slot that holds the entry's bucket, and class if asked, or of the free one where it would go. */
export function slotOf(entry: usize, withClass: bool): usize {
  const mask = 2 * capacity - 1;
  let slot = inline.always(keyHash(entry, withClass)) & mask;
  for (let held = u32At(slots, slot); held; held = u32At(slots, slot)) {
    if ((!withClass || load<u16>(held, CLASS) === load<u16>(entry, CLASS)) && inline.always(sameBucket(held, entry)))
      break;
    slot = (slot + 1) & mask;
  }
  return slots + (slot << 2);
}

export function entryAt(index: u32): usize {
  return entries + index * entryBytes;
}

export function clearSlots(): void {
  memory.fill(slots, 0, capacity << 3);
}

/** The entries stay where they are, and the slots move up behind their new room. */
function resize(room: u32): void {
  capacity = room;
  extendTo(entryAt(room));
  slots = allocate(room << 3);
  clearSlots();
  for (let index: u32 = 0; index < entryCount; index++) store<u32>(slotOf(entryAt(index), true), entryAt(index));
}

/** The table takes all memory above what is allocated by now. */
export function startTable(bytes: u32): void {
  entryBytes = bytes;
  entryCount = 0;
  entries = allocate(0);
  resize(FIRST_CAPACITY);
}

function copyEntry(to: usize, from: usize): void {
  for (let at: u32 = 0; at < entryBytes; at += 8) store<u64>(to + at, load<u64>(from + at));
}

/** Entries must come in the order of their rows, so that the first of a key is its lowest. */
export function insert(entry: usize): void {
  const slot = inline.always(slotOf(entry, true));
  const held = load<u32>(slot);
  if (held) {
    store<u16>(held, 1, REPEATED);
    return;
  }
  const added = entryAt(entryCount++);
  inline.always(copyEntry(added, entry));
  store<u32>(slot, added);
  if (entryCount === capacity) resize(2 * capacity);
}

/** After `groupByOwner`: where the entries of each owner end, counted in entries. */
export let ownerEnds: usize = 0;

function ownerOf(entry: usize, owners: u32): u32 {
  return <u32>((<u64>bucketHash(entry) * owners) >> 32);
}

/** Returns a copy of the entries in which those of each equal range of hashes are adjacent. It ends the table. */
export function groupByOwner(owners: u32): usize {
  release(entryAt(entryCount));
  ownerEnds = allocate(owners << 2);
  const grouped = allocate(entryCount * entryBytes);
  memory.fill(ownerEnds, 0, owners << 2);
  for (let index: u32 = 0; index < entryCount; index++) {
    const next = ownerOf(entryAt(index), owners) + 1;
    if (next < owners) setU32(ownerEnds, next, u32At(ownerEnds, next) + 1);
  }
  for (let owner: u32 = 1; owner < owners; owner++)
    setU32(ownerEnds, owner, u32At(ownerEnds, owner) + u32At(ownerEnds, owner - 1));
  for (let index: u32 = 0; index < entryCount; index++) {
    const owner = ownerOf(entryAt(index), owners);
    const place = u32At(ownerEnds, owner);
    copyEntry(grouped + place * entryBytes, entryAt(index));
    setU32(ownerEnds, owner, place + 1);
  }
  return grouped;
}
