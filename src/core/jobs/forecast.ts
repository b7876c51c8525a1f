/** What a job will take, worked out from sizes alone. The driver turns it into time and money. */

import type { Schema } from '../data/schema.ts';
import type { Table } from '../data/table.ts';
import type { Phase, Run, Source } from '../engine/task.ts';
import { sum } from '../math/numbers.ts';

export interface TableSize {
  /** For messages. */
  readonly name: string;
  /** Undefined for data that is not at hand. */
  readonly schema?: Schema;
  readonly rows: number;
  /** A vector counts as its elements. */
  readonly features: number;
  /** How many values each nominal feature has. */
  readonly categories: readonly number[];
  readonly hasVectors: boolean;
  /** Whether a feature has missing values. A plan does not know. */
  readonly hasGaps?: boolean | undefined;
  /** Whether its rows have names. */
  readonly named?: boolean | undefined;
  /** Its partitions, and the bytes of all of them. */
  readonly parts: number;
  readonly bytes: number;
  /** Where the data is at hand: reads about so many of its rows into a run that is held in memory. */
  readonly loadSample?: ((inMemory: Run, rows: number) => Promise<Table> | undefined) | undefined;
}

/** With the bytes and the rows of its largest partition. */
export interface StoredSize extends TableSize {
  readonly partBytes: number;
  readonly partRows: number;
}

/** Takes the partitions to be equal. */
export function evenlyStored(size: TableSize): StoredSize {
  return { ...size, partBytes: size.bytes / size.parts, partRows: size.rows / size.parts };
}

export interface Sizes {
  readonly data: TableSize;
  readonly test: TableSize | undefined;
  /** Whether the rows were counted. */
  readonly exact: boolean;
  /** What an excerpt of all of `data` would take. */
  readonly excerpt: Pick<Forecast, 'waves' | 'files'>;
}

export interface Sizing extends Sizes {
  /** The waves that read the inputs. */
  readonly waves: readonly WaveForecast[];
  /** Output files that reading itself makes. */
  readonly made?: readonly Volume[];
  readonly sources: readonly Source[];
  /** What the figures take for granted. */
  readonly notes: readonly string[];
}

/** Some objects or files, and the bytes of all of them. */
export interface Volume {
  readonly count: number;
  readonly bytes: number;
}

export function times(factor: number, { count, bytes }: Volume): Volume {
  return { count: factor * count, bytes: factor * bytes };
}

export function totalVolume(volumes: readonly Volume[]): Volume {
  return { count: sum(volumes.map(({ count }) => count)), bytes: sum(volumes.map(({ bytes }) => bytes)) };
}

export interface WaveForecast {
  readonly name: string;
  readonly phase: Phase;
  readonly tasks: number;
  /** The work of all the tasks on a whole core, and of the longest if it is longer than the others. */
  readonly seconds: number;
  readonly longestSeconds?: number;
  /** The most that one task allocates. */
  readonly taskBytes: number;
  /** For a task that would take too long, if dividing the work otherwise would not help. */
  readonly remedy?: string;
  /** References to shuffle blocks that the driver keeps for it. */
  readonly records?: number;
  /** Set where it stands for so many waves, one after another. Its other figures are their totals. */
  readonly repeats?: number;
  /** As if no worker remembered anything. */
  readonly reads: Volume;
  /** Objects of about one size go together. */
  readonly writes: readonly Volume[];
}

export interface Forecast {
  readonly waves: readonly WaveForecast[];
  /** The bytes of each output file, in its count of pieces. */
  readonly files: readonly Volume[];
  /** What the figures take for granted, and warnings. */
  readonly notes: readonly string[];
  /** Whether some work was reckoned at its worst, so that the run is likely to take less. */
  readonly worstCase: boolean;
}
