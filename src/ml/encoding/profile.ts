/** What is known of a column over some rows. Profiles merge exactly, so their order never matters. */

import { identityOf } from '../../core/data/categories.ts';
import { type Column, unpackColumn, valuesOf } from '../../core/data/column.ts';
import { isVector, type Vectors } from '../../core/data/vector.ts';
import { add, addAll, addMany, addProduct, addSquares } from '../../core/math/exact-sum.ts';
import { type Moments, mergeMoments, noMoments } from '../../core/math/moments.ts';
import { tally } from '../../core/math/numbers.ts';
import { termsOf } from '../../kernels/algebra.ts';

export interface Profile {
  least: number;
  most: number;
  /** It has squares only if they were asked for, since they are most of the work. */
  readonly moments: Moments;
  /** A nominal column's rows for each category. */
  categories: (readonly [identity: string, rows: number])[];
}

export interface GroupProfile {
  rows: number;
  readonly columns: readonly Profile[];
}

export function emptyProfile(): Profile {
  return { least: Number.POSITIVE_INFINITY, most: Number.NEGATIVE_INFINITY, moments: noMoments(), categories: [] };
}

export function emptyGroup(columns: number): GroupProfile {
  return { rows: 0, columns: Array.from({ length: columns }, emptyProfile) };
}

/** Widens a profile's range to hold the values. */
export function profileRange(profile: Profile, values: Float64Array): void {
  let { least, most } = profile;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least) least = values[i];
    if (values[i] > most) most = values[i];
  }
  profile.least = least;
  profile.most = most;
}

/** The profile's range must hold the values already. They may be overwritten. */
export function profileSums({ least, most, moments }: Profile, values: Float64Array, withSquares: boolean): void {
  if (least > most) return;
  const bound = Math.max(-least, most);
  moments.count += addMany(moments.sum, values, bound);
  if (withSquares) addSquares(moments.squares, values, bound);
}

/** Values are unpacked so many at a time, which keeps them in the first-level cache. */
const CHUNK_ROWS = 2048;
const chunk = new Float64Array(CHUNK_ROWS);
/** Fewer are summed before the kernel would have been called. */
const MIN_KERNEL_ROWS = 256;

export function profileNumbers(into: Profile, column: Column, rows: Int32Array, withSquares: boolean): void {
  // A column is stored with its range, which is the group's if that has every row.
  const ranged = rows.length === column.values.length;
  if (ranged && column.gaps < rows.length) profileRange(into, Float64Array.of(column.least, column.most));
  const terms = ranged && !withSquares && rows.length >= MIN_KERNEL_ROWS ? termsOf(column) : undefined;
  if (terms) {
    into.moments.count += rows.length;
    addAll(into.moments.sum, terms);
    return;
  }
  for (let at = 0; at < rows.length; at += CHUNK_ROWS) {
    const own = rows.subarray(at, at + CHUNK_ROWS);
    const values = chunk.subarray(0, own.length);
    unpackColumn(column, own, values);
    if (!ranged) profileRange(into, values);
    profileSums(into, values, withSquares);
  }
}

/** `profiles` are those of the vector's elements. */
export function profileVectors(
  profiles: readonly Profile[],
  { offsets, indices, values }: Vectors,
  rows: Int32Array,
  withSquares: boolean,
): void {
  const zeros = new Int32Array(profiles.length).fill(rows.length);
  for (const row of rows) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const profile = profiles[indices[at]];
      const value = values[at];
      zeros[indices[at]]--;
      if (Number.isNaN(value)) continue;
      if (value < profile.least) profile.least = value;
      if (value > profile.most) profile.most = value;
      profile.moments.count++;
      add(profile.moments.sum, value);
      if (withSquares) addProduct(profile.moments.squares, value, value);
    }
  }
  for (const [i, profile] of profiles.entries()) {
    if (zeros[i] === 0) continue;
    profileRange(profile, Float64Array.of(0));
    profile.moments.count += zeros[i];
  }
}

/** One range for all the elements of a vector. Those of a dense vector come one at a time. */
export function profileWhole(profile: Profile, column: Column | Vectors, rows: Int32Array): void {
  profileRange(profile, Float64Array.of(0));
  if (!isVector(column)) profileRange(profile, valuesOf(column, rows));
  else
    for (const row of rows) profileRange(profile, column.values.subarray(column.offsets[row], column.offsets[row + 1]));
}

function addCategories(profile: Profile, more: Profile['categories']): void {
  const counts = new Map(profile.categories);
  for (const [identity, rows] of more) if (rows > 0) tally(counts, identity, rows);
  profile.categories = [...counts];
}

export function profileCategories(profile: Profile, codes: Float64Array, categories: readonly string[]): void {
  const counts = new Float64Array(categories.length);
  for (let i = 0; i < codes.length; i++) if (!Number.isNaN(codes[i])) counts[codes[i]]++;
  addCategories(
    profile,
    categories.map((category, code) => [identityOf(category), counts[code]]),
  );
}

export function mergeGroups(groups: readonly GroupProfile[]): GroupProfile {
  const merged = emptyGroup(groups[0].columns.length);
  for (const { rows, columns } of groups) {
    merged.rows += rows;
    for (const [i, into] of merged.columns.entries()) {
      into.least = Math.min(into.least, columns[i].least);
      into.most = Math.max(into.most, columns[i].most);
      mergeMoments(into.moments, columns[i].moments);
      if (columns[i].categories.length > 0) addCategories(into, columns[i].categories);
    }
  }
  return merged;
}

/** For each group, the profile of all the others, from running merges in both directions. */
export function complements(groups: readonly GroupProfile[]): GroupProfile[] {
  const runningMerges = (list: readonly GroupProfile[]): GroupProfile[] => {
    const merges = [emptyGroup(groups[0].columns.length)];
    for (const [i, group] of list.slice(0, -1).entries()) merges.push(mergeGroups([merges[i], group]));
    return merges;
  };
  const after = runningMerges(groups.toReversed()).reverse();
  return runningMerges(groups).map((before, i) => mergeGroups([before, after[i]]));
}
