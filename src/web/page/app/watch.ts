/** What the server is doing: the study that runs, and a request that a button made. */
import { useEffect, useState } from 'preact/hooks';
import { dollars } from '../../../core/text/wording.ts';
import type { Job } from '../../protocol.ts';
import { call } from './server.ts';

export interface Watch {
  /** Null if there has been none, and undefined until that is known. */
  readonly job: Job | null | undefined;
  readonly going: boolean;
  /** Set while the server does not answer. */
  readonly error: string | undefined;
  follow(job: Job | null): void;
}

const POLL_MILLISECONDS = 500;

export function useWatch(): Watch {
  const [{ job, error }, set] = useState<Partial<Pick<Watch, 'job' | 'error'>>>({});
  const going = job?.state === 'running' || job?.state === 'stopping';
  useEffect(() => {
    if (job !== undefined && !going) return undefined;
    let [timer, stopped] = [0, false];
    async function poll(): Promise<void> {
      const changes = await call('job', {}).then(
        (latest) => ({ job: latest, error: undefined }),
        ({ message }) => ({ error: message }),
      );
      if (stopped) return;
      set((last) => ({ ...last, ...changes }));
      timer = window.setTimeout(poll, changes.error ? 6 * POLL_MILLISECONDS : POLL_MILLISECONDS);
    }
    void poll();
    return () => {
      stopped = true;
      clearTimeout(timer);
    };
  }, [going, job === undefined]);
  return { job, going, error, follow: (latest) => set({ job: latest }) };
}

interface Action {
  act(name: string, work: () => Promise<unknown>): Promise<void>;
  /** The name of the action in progress. */
  readonly busy: string | undefined;
  readonly failure: string | undefined;
}

interface Resumer {
  /** The button's label for the study in that folder. */
  wordsFor(path: string): string;
  /** Returns whether it began. For a study that AWS would bill, the first press only shows the price on the button. */
  resume(path: string): Promise<boolean>;
}

export function useResumer({ follow }: Pick<Watch, 'follow'>): Resumer {
  const [quote, setQuote] = useState<{ path: string; usd: number }>();
  async function resume(path: string): Promise<boolean> {
    const usd = quote?.path === path ? 0 : (await call('remaining', { path })).payableUsd;
    setQuote(usd > 0 ? { path, usd } : undefined);
    if (usd === 0) follow(await call('resume', { path }));
    return usd === 0;
  }
  return { resume, wordsFor: (path) => (quote?.path === path ? `Resume for about ${dollars(quote.usd)}` : 'Resume') };
}

/** A failure is forgotten once `subject` changes. */
export function useAction(subject?: string): Action {
  const [state, set] = useState<{ busy?: string; failure?: string; subject?: string | undefined }>({});
  function act(name: string, work: () => Promise<unknown>): Promise<void> {
    set({ busy: name });
    return work().then(
      () => set({}),
      ({ message }) => set({ failure: message, subject }),
    );
  }
  return { act, busy: state.busy, failure: state.subject === subject ? state.failure : undefined };
}
