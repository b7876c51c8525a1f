/**
 * Reads rows of delimited text into columns of float64, as long as each is one plain line. At an unknown word or an error it
 * stops, and the host decides.
 */
import { setU32, u32At } from '../arena';
import { numberEnd, readNumber } from './number';
import { isKnown, rememberWord, slotOf, valueIn } from './words';

const TAB: u32 = 0x09;
const LF: u32 = 0x0a;
const CR: u32 = 0x0d;
const END_OF_FILE: u32 = 0x1a;
const SPACE: u32 = 0x20;
const QUOTE: u32 = 0x22;
const PERCENT: u32 = 0x25;
const APOSTROPHE: u32 = 0x27;
const BACKSLASH: u32 = 0x5c;
const BRACE: u32 = 0x7b;
const NO_BYTE: u32 = 0x100;

/** For each field, the address of its column of cells, plus 1 if it holds words. 0 passes the field over. */
let targets: usize = 0;
let width: u32 = 0;
let delimiter: u32 = 0;
let point: u32 = 0;
/** ARFF and KEEL also have apostrophes, comments and sparse rows. */
let declared = false;
let escapes = false;
/** Numbers in this range may stand for gaps, so they are taken for words. */
let leastGap: f64 = 0;
let mostGap: f64 = 0;
/** Column, start and end of each word of the last row that is not yet known. */
let unknown: usize = 0;

/** Where the scan stopped: the start of a row. If that row has unknown words, their count and the row's end. */
export let stoppedAt: usize = 0;
export let unknownCount: u32 = 0;
export let rowEnd: usize = 0;

export function setColumns(targetsAt: usize, unknownAt: usize, count: u32): void {
  targets = targetsAt;
  unknown = unknownAt;
  width = count;
}

export function setDialect(
  delimiterByte: u32,
  pointByte: u32,
  isDeclared: bool,
  hasEscapes: bool,
  least: f64,
  most: f64,
): void {
  delimiter = delimiterByte;
  point = pointByte;
  declared = isDeclared;
  escapes = hasEscapes;
  leastGap = least;
  mostGap = most;
}

function byteAt(at: usize): u32 {
  return load<u8>(at);
}

function endsLine(byte: u32): bool {
  return byte === LF || byte === CR;
}

function endsField(byte: u32): bool {
  return byte === delimiter || endsLine(byte) || (byte === TAB && delimiter === SPACE);
}

function pastPadding(from: usize): usize {
  let at = from;
  while (byteAt(at) === SPACE || (byteAt(at) === TAB && delimiter !== TAB)) at++;
  return at;
}

/** The end of the field at `start`, or 0 if the host must read the row. */
function wordEnd(start: usize): usize {
  const opening = byteAt(start);
  let at = start;
  if (opening === END_OF_FILE) return 0;
  if (opening === QUOTE || (declared && opening === APOSTROPHE)) {
    for (at++; byteAt(at) !== opening; at++)
      if (endsLine(byteAt(at)) || (escapes && byteAt(at) === BACKSLASH)) return 0;
    return endsField(byteAt(at + 1)) ? at + 1 : 0;
  }
  for (; !endsField(byteAt(at)); at++) if (declared && (byteAt(at) === PERCENT || byteAt(at) === BRACE)) return 0;
  return at;
}

/** Reads a quoted or padded number into `cell`, and returns the end of its field, or 0 if it is none. */
function dressedNumber(start: usize, cell: usize): usize {
  const quoted = byteAt(start) === QUOTE;
  const value = readNumber(start + usize(quoted), quoted || point !== delimiter ? point : NO_BYTE);
  if (!(value < leastGap || value > mostGap) || (quoted && byteAt(numberEnd) !== QUOTE)) return 0;
  const end = delimiter === SPACE ? numberEnd + usize(quoted) : pastPadding(numberEnd + usize(quoted));
  store<f64>(cell, value);
  return endsField(byteAt(end)) ? end : 0;
}

/** Set once the row has a value, since a row of empty fields is not a record. */
let filled = false;

/** Reads any field that is not a bare number. Returns its end, or 0 if the host must read the row. */
function otherField(from: usize, column: u32, target: usize, offset: usize): usize {
  const start = pastPadding(from);
  if (delimiter === SPACE && endsLine(byteAt(start))) return 0;
  const cell = (target & ~1) + offset;
  let end = target !== 0 && (target & 1) === 0 ? dressedNumber(start, cell) : 0;
  const isNumber = end !== 0;
  if (!isNumber) end = wordEnd(start);
  if (end === 0) return 0;
  if (end - start > 2 * usize(byteAt(start) === QUOTE)) filled = true;
  if (isNumber || target === 0) return end;
  const slot = slotOf(column, start, end);
  if (isKnown(slot)) store<f64>(cell, valueIn(slot));
  else {
    setU32(unknown, 3 * unknownCount, column);
    setU32(unknown, 3 * unknownCount + 1, <u32>start);
    setU32(unknown, 3 * unknownCount++ + 2, <u32>end);
  }
  return end;
}

/** Returns the start of the next line, or 0 if the host must read the row. */
function readRow(from: usize, offset: usize): usize {
  const separator = delimiter;
  const barePoint = point === separator ? NO_BYTE : point;
  const last = width - 1;
  let at = from;
  let bare = false;
  filled = false;
  for (let column: u32 = 0; ; column++) {
    const target = <usize>u32At(targets, column);
    let end: usize = 0;
    if (target !== 0 && (target & 1) === 0) {
      const value = inline.always(readNumber(at, barePoint));
      // Both comparisons are false of NaN.
      if ((i32(value < leastGap) | i32(value > mostGap)) !== 0) {
        store<f64>(target + offset, value);
        if (byteAt(numberEnd) === separator || endsLine(byteAt(numberEnd))) end = numberEnd;
      }
    }
    if (end !== 0) bare = true;
    else end = otherField(at, column, target, offset);
    if (end === 0) return 0;
    at = end;
    if (column === last) break;
    if (endsLine(byteAt(at))) return 0;
    at++;
  }
  while (byteAt(at) === separator || byteAt(at) === SPACE) at++;
  if (!endsLine(byteAt(at)) || !(bare || filled)) return 0;
  return byteAt(at) === CR && byteAt(at + 1) === LF ? at + 2 : at + 1;
}

/** Reads the rows that start before `end` into rows `first` up to `limit` of the cells. Returns how many are whole. */
export function scan(start: usize, end: usize, first: u32, limit: u32): u32 {
  let row = first;
  stoppedAt = start;
  unknownCount = 0;
  while (stoppedAt < end && row < limit) {
    rowEnd = readRow(stoppedAt, (<usize>row) << 3);
    if (rowEnd === 0) unknownCount = 0;
    if (rowEnd === 0 || unknownCount > 0) break;
    stoppedAt = rowEnd;
    row++;
  }
  return row - first;
}

/** Takes the values of the unknown words from the cells of `row`, where the host has put them. */
export function learn(row: u32): void {
  for (let i: u32 = 0; i < unknownCount; i++) {
    const column = u32At(unknown, 3 * i);
    const value = load<f64>((u32At(targets, column) & ~1) + (row << 3));
    rememberWord(column, u32At(unknown, 3 * i + 1), u32At(unknown, 3 * i + 2), value);
  }
}
