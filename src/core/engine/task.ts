/** The contract between an algorithm and the engine: tasks, what they may do, and how waves start. */
import type { Range } from '../math/range.ts';

/** Where a stored value lies, as a range of bytes in an object, and the checksum of those bytes. */
export interface Ref<T> extends Range {
  readonly key: string;
  readonly crc32: number;
  /** Never set. It carries the value's type. */
  readonly holds?: T;
}

/** An input file, somewhere that workers can read it. */
export interface Source {
  /** As the user wrote it, for messages. */
  readonly name: string;
  readonly location: string;
  readonly bytes: number;
  /** Changes when the file does. */
  readonly version?: string | undefined;
}

/** The files that a name stands for, in a stable order. */
export interface Listing {
  readonly kind: 'file' | 'folder' | 'glob';
  /** `path` is relative to the folder, or to the part of the glob that has no wildcard. */
  readonly files: readonly (Source & { readonly path: string })[];
  /** The files and folders that were passed over for starting with an underscore. */
  readonly hidden?: readonly string[];
}

/** Memory that a reader lends for one value after another, which is far cheaper than fresh memory for each. Start with `{}`. */
export interface Spare {
  bytes?: Uint8Array;
}

/** Values are plain data and typed arrays. Once put or got they are shared: never change one. */
export interface Objects {
  /** With `spare`, the value may lie in memory that the next `get` with the same one overwrites. */
  get<T>(ref: Ref<T>, spare?: Spare): Promise<T>;
  put<T>(value: T): Promise<Ref<T>>;
  /**
   * Writes one object in which each value can be read alone, so a shuffle needs one write per map.
   * The values are not kept, so their memory may be used again.
   */
  putEach<T>(values: readonly T[]): Promise<Ref<T>[]>;
  /** The bytes are put at the start of `into` if it is given. */
  readSource(source: Source, range: Range, into?: Uint8Array): Promise<Uint8Array>;
}

/** Something that is slow to build and can serve a worker's later tasks. */
export interface Keepable {
  /** Called when the worker needs the memory back. */
  dispose(): void;
}

/** An S3 object that is being written in parts, and appears when the driver finishes it. */
export interface Upload {
  readonly location: string;
  readonly id: string;
}

export interface UploadedPart {
  readonly number: number;
  readonly bytes: number;
  readonly tag: string | undefined;
  readonly checksum: string | undefined;
}

export interface TaskContext extends Objects {
  putPart(upload: Upload, number: number, bytes: Uint8Array): Promise<UploadedPart>;
  /**
   * The value that this worker's last task of the same kind kept under `name`, or else a new one in
   * its place. It counts as part of the task's memory.
   */
  keep<T extends Keepable>(name: string, build: () => Promise<T>): Promise<T>;
}

/** What a worker really gives a task. Plugins are promised only a `TaskContext`. */
export interface WorkerContext extends TaskContext {
  /** As `putEach`, but the object ends with an index that is made from the values' references. Returns the index's. */
  putIndexed<T, Index>(values: readonly T[], indexOf: (refs: Ref<T>[]) => Index): Promise<Ref<Index>>;
  /** Reads adjacent values of one object in one request. */
  getAdjacent<T>(refs: readonly Ref<T>[]): Promise<T[]>;
}

/** Timings are reported by phase. On Lambda, `reduce` runs in the reduce function and the rest in map. */
export type Phase = 'parse' | 'prepare' | 'map' | 'reduce';

/** What a task is expected to take, on a whole core and apart from waiting for the store. */
export interface Effort {
  readonly seconds: number;
  /** The most that it allocates. */
  readonly bytes?: number;
}

/** A resource that a task ran out of. */
export type Shortage = 'memory' | 'time';

/** Two smaller tasks that together do the work of one. */
export interface Halves<Input, Output> {
  readonly inputs: readonly [Input, Input];
  join(first: Output, second: Output): Output;
}

/** A pure function of its input and the objects that it names. It may run twice. */
export interface Task<Input, Output> {
  readonly name: string;
  readonly phase: Phase;
  /** Set where no later task wants what this one reads or writes, so that none of it is cached. */
  readonly uncached?: boolean | ((input: Input) => boolean);
  /** Set where the output means nothing once the driver has stopped, so that a resumed run does the task again. */
  readonly transient?: boolean;
  /** The cache scope: tasks that give the same name find what one another kept. The default is the task's name. */
  readonly shelf?: string;
  /** What else to try if it runs out of memory or time, and cannot be split. */
  readonly remedy?: string;
  run(input: Input, context: TaskContext): Promise<Output>;
  /** Tells the driver when the task is late, and what to say if it does not fit. */
  effort?(input: Input): Effort | undefined;
  /** Called when the task runs out of memory or time. Undefined if this input cannot be divided. */
  split?(input: Input, shortage: Shortage): Halves<Input, Output> | undefined;
}

export type AnyTask = Pick<Task<never, unknown>, 'name' | 'uncached' | 'transient' | 'shelf' | 'run'>;

export interface Resources {
  /** Tasks that run at once. */
  readonly workers: number;
  /** What one task may allocate: its share of `--memory`. */
  readonly taskBytes: number;
  /** Work shorter than this is not worth a task of its own. */
  readonly minTaskSeconds: number;
  /** Work that takes a whole core this long still ends far inside the workers' timeout. */
  readonly maxTaskSeconds: number;
  /** How fast a worker gets objects from the store. */
  readonly fetchedPerSecond: number;
  /** Whether a worker gets the same share of each wave, and so may still hold its rows. On Lambda that is chance. */
  readonly affine?: boolean | undefined;
  /** The user's choices, if any. */
  readonly maps?: number | undefined;
  readonly reducers?: number | undefined;
  readonly partition?: 'auto' | 'rows' | 'space' | undefined;
}

export type Timings = Readonly<Record<`${Phase | 'total'}Seconds`, number>>;

export interface Run extends Objects {
  readonly resources: Resources;
  /**
   * Runs the task once for each input and returns the outputs in the same order. Adjacent inputs tend
   * to share a worker, so put those that use the same objects together.
   */
  wave<Input, Output>(task: Task<Input, Output>, inputs: readonly Input[]): Promise<Output[]>;
  /**
   * Finds the files of a path, a glob or an `s3://` prefix. `share` must follow before a task is given one. Those that
   * `wanted` refuses are no input of the run, and may change without stopping a resume.
   */
  find(name: string, wanted?: (file: Listing['files'][number]) => boolean): Promise<Listing>;
  /** Says that an input may take far longer than its bytes suggest, so that no task of the run is taken to be brief. */
  expectLongTasks?(): void;
  /** Copies the files to the store if the workers cannot reach them where they are. */
  share<S extends Source>(sources: readonly S[]): Promise<S[]>;
  /** Tells the user, once, something that they would want to know about their data or the run. */
  note(message: string): void;
  /** The time spent so far. */
  timings(): Timings;
}
