/** `input`: bad arguments or data. `run`: the work failed. `interrupted`: the caller stopped it. */
export type ErrorKind = 'input' | 'run' | 'interrupted';

/** An error whose message is one sentence for the user: the cause, the place and the remedy. */
export class MayflyError extends Error {
  override readonly name = 'MayflyError';
  readonly kind: ErrorKind;
  /** Set if the run's finished tasks were kept, so that `resume` can continue it. */
  runId?: string;

  constructor(kind: ErrorKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
  }
}

export function inputError(message: string): MayflyError {
  return new MayflyError('input', message);
}

/** What a task makes has outgrown its memory, as no plan could foresee. Its stage then runs on each half of its share in turn. */
export class Overflow extends MayflyError {
  /** Users see it only if the share cannot be halved. */
  constructor(message: string) {
    super('input', message);
  }
}

/** Where in the options something is: a name, and then any names and positions inside its value. */
export type OptionPath = readonly (string | number)[];

/** Bad input that lies in one option, so that a file of options can give its line. */
export class OptionError extends MayflyError {
  readonly path: OptionPath;

  constructor(path: OptionPath, message: string) {
    super('input', message);
    this.path = path;
  }
}

/** Bad input becomes that of the option at `path`. Any other error stays as it is. */
export function blamedOn(path: OptionPath, error: unknown): unknown {
  if (!(error instanceof MayflyError) || error.kind !== 'input') return error;
  return new OptionError([...path, ...(error instanceof OptionError ? error.path : [])], error.message);
}

export function blaming<T>(path: OptionPath, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw blamedOn(path, error);
  }
}

export function runError(message: string, cause?: unknown): MayflyError {
  return new MayflyError('run', message, { cause });
}

/** The message of anything thrown, on one line and without its full stop, to quote in a sentence. */
export function reasonOf(error: unknown): string {
  const text = error instanceof Error ? error.message || error.name : String(error);
  return text.replace(/\s+/g, ' ').replace(/\.$/, '');
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}
