/** Remembers what the host made of a column's word, such as a category's code or NaN for a gap. */

const SLOTS: u32 = 8192;
/** Each slot: the word's address (0 if free), its length and its column as u32, then its value at byte 16. */
const SLOT_BYTES: u32 = 24;
const table: usize = memory.data(SLOTS * SLOT_BYTES, 8);
let used: u32 = 0;

/** Words are kept by address, so they must be forgotten when the text changes. */
export function forgetWords(): void {
  if (used > 0) memory.fill(table, 0, SLOTS * SLOT_BYTES);
  used = 0;
}

function holds(slot: usize, column: u32, start: usize, length: usize): bool {
  if (load<u32>(slot, 4) !== <u32>length || load<u32>(slot, 8) !== column) return false;
  const known = <usize>load<u32>(slot);
  for (let i: usize = 0; i < length; i++) if (load<u8>(known + i) !== load<u8>(start + i)) return false;
  return true;
}

/** The slot that holds the word, or the free one where it would go. */
export function slotOf(column: u32, start: usize, end: usize): usize {
  let hash = column * 0x01000193;
  for (let at = start; at < end; at++) hash = (hash ^ load<u8>(at)) * 0x01000193;
  let index = (hash * 0x2c1b3c6d) >> 19;
  let slot = table + index * SLOT_BYTES;
  while (isKnown(slot) && !holds(slot, column, start, end - start)) {
    index = (index + 1) % SLOTS;
    slot = table + index * SLOT_BYTES;
  }
  return slot;
}

export function isKnown(slot: usize): bool {
  return load<u32>(slot) !== 0;
}

export function valueIn(slot: usize): f64 {
  return load<f64>(slot, 16);
}

export function rememberWord(column: u32, start: usize, end: usize, value: f64): void {
  if (used >= SLOTS / 2) return;
  const slot = slotOf(column, start, end);
  store<u32>(slot, start);
  store<u32>(slot, end - start, 4);
  store<u32>(slot, column, 8);
  store<f64>(slot, value, 16);
  used++;
}
