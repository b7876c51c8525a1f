/** Gives each distinct run of bytes a number, from 0, for as long as there is room. */

const MAX_LENGTH: u32 = 1024;

/** Open addressing: the address of an entry, which is its length, its number, and its bytes in whole 8s. */
let table: usize = 0;
let bits: u32 = 0;
let pool: usize = 0;
let poolEnd: usize = 0;
let top: usize = 0;
let count: u32 = 0;

export function forget(): void {
  memory.fill(table, 0, 4 << bits);
  top = pool;
  count = 0;
}

export function useTable(tableAt: usize, tableBits: u32, poolAt: usize, poolBytes: u32): void {
  table = tableAt;
  bits = tableBits;
  pool = poolAt;
  poolEnd = poolAt + poolBytes;
  forget();
}

export function isFull(): bool {
  return count === (<u32>1) << (bits - 1) || top + MAX_LENGTH + 16 > poolEnd;
}

/** −1 if it is too long, or there is no room. It may read 8 bytes past the end. */
export function numberOf(start: usize, length: u32): i32 {
  if (length > MAX_LENGTH || isFull()) return -1;
  // Written where the next entry would go, and kept only if it is new.
  const own = top;
  const whole = length & ~7;
  let hash: u64 = length;
  for (let at: u32 = 0; at <= whole; at += 8) {
    const word = load<u64>(start + at) & (at < whole ? u64.MAX_VALUE : ((<u64>1) << ((length & 7) << 3)) - 1);
    store<u64>(own + at, word, 8);
    hash = (hash ^ word ^ (hash >> 29)) * (((<u64>0x9e3779b9) << 32) | 0x7f4a7c15);
  }
  let slot = <u32>(hash >> (64 - bits));
  for (let entry = load<u32>(table + (slot << 2)); entry; entry = load<u32>(table + (slot << 2))) {
    let differs = <u64>(load<u32>(entry) ^ length);
    for (let at: u32 = 0; !differs && at <= whole; at += 8) differs = load<u64>(entry + at, 8) ^ load<u64>(own + at, 8);
    if (!differs) return load<i32>(entry, 4);
    slot = (slot + 1) & ((1 << bits) - 1);
  }
  store<u32>(table + (slot << 2), own);
  store<u32>(own, length);
  store<u32>(own, count, 4);
  top += whole + 16;
  return count++;
}
