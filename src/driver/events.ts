/** Everything that happens in a run. The progress bar and result.json are both made from this one stream. */
import type { Phase } from '../core/task.ts';
import type { Usage } from '../handlers/protocol.ts';

/** Waves are numbered from 0 within a run, and tasks from 0 within a wave. */
export type Happening =
  | {
      readonly type: 'wave-start';
      readonly wave: number;
      readonly name: string;
      readonly phase: Phase;
      readonly tasks: number;
    }
  | { readonly type: 'task-start'; readonly wave: number; readonly task: number; readonly worker: number }
  | { readonly type: 'task-retry'; readonly wave: number; readonly task: number; readonly reason: string }
  | { readonly type: 'task-end'; readonly wave: number; readonly task: number; readonly usage: Usage }
  | { readonly type: 'wave-end'; readonly wave: number }
  | { readonly type: 'note'; readonly message: string };

/** `at` is in seconds since the run began. */
export type RunEvent = Happening & { readonly at: number };

export type Emit = (happening: Happening) => void;
