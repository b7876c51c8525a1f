import type { Phase } from '../../core/engine/task.ts';
import type { ErrorKind } from '../../core/errors.ts';
import type { Failure, Invocation, Usage } from '../../handlers/protocol.ts';
import type { Charge } from '../cost/bill.ts';

/**
 * Why an attempt gave no output, beside the reasons that a task itself gives. `network`: the request or its
 * answer was lost. `crash`: the worker died. `time`: it reached its timeout. `abandoned`: the driver stopped waiting.
 */
export type Cause = Failure['cause'] | 'throttled' | 'network' | 'crash' | 'time' | 'abandoned';

export interface Fault {
  readonly cause: Cause;
  /** A sentence for the user, except for `memory` and `time`, where it is a clause. */
  readonly message: string;
  readonly kind?: ErrorKind;
  /** The object that is `lost`. */
  readonly key?: string;
}

export type Attempt = { readonly usage?: Usage; readonly charge?: Charge | undefined } & (
  | { readonly output: unknown }
  | { readonly failure: Fault }
);

export interface Call {
  readonly invocation: Invocation;
  readonly phase: Phase;
  /** On threads, a worker has at most one attempt in flight. */
  readonly worker: number;
  /** Ends the attempt with the cause `abandoned`. */
  readonly signal: AbortSignal;
  /** The least duration to charge if the connection was lost, since the invocation may have kept running. */
  readonly expectedSeconds: number;
  /** What the task itself expects to take, if it says. */
  readonly effortSeconds?: number | undefined;
}

export interface Executor {
  /** Announces the size of an input, before any task reads it. */
  expectInput?(bytes: number): void;
  /** One attempt. It never rejects. */
  invoke(call: Call): Promise<Attempt>;
  /** The charge for work of which only its usage is known. */
  estimate(usage: Usage): Charge;
  close(): Promise<void>;
}

export const ABANDONED: Fault = { cause: 'abandoned', message: 'The attempt was abandoned.' };
