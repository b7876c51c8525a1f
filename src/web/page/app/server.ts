/** Calls the server. */
import { useEffect, useState } from 'preact/hooks';
import type { Calls, Refusal } from '../../protocol.ts';

type Given<Name extends keyof Calls> = Parameters<Calls[Name]>[0];
type Answer<Name extends keyof Calls> = ReturnType<Calls[Name]>;

const TOKEN = new URLSearchParams(location.search).get('token') ?? '';

export class CallError extends Error {
  readonly path: Refusal['path'];

  constructor({ error, path }: Refusal) {
    super(error);
    this.path = path;
  }
}

export async function call<Name extends keyof Calls>(
  name: Name,
  args: Given<Name>,
  signal?: AbortSignal,
): Promise<Answer<Name>> {
  const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': 'application/json' };
  const answer: Refusal | { value: Answer<Name> } = await fetch(`/api/${name}`, {
    method: 'POST',
    headers,
    body: JSON.stringify(args),
    signal,
  })
    .then((response) => response.json())
    .catch(() => ({
      error: 'The server does not answer. If mayfly ui has stopped, start it again and open its new address.',
    }));
  if ('error' in answer) throw new CallError(answer);
  return answer.value;
}

export function downloadUrl(path: string): string {
  return `/download?${new URLSearchParams({ path, token: TOKEN })}`;
}

export interface Asked<Value> {
  /** While a request is pending, these hold the previous response. */
  readonly value?: Value;
  readonly error?: CallError;
  readonly waiting: boolean;
}

/** Calls the server `delay` milliseconds after `args` last changed, unless they are undefined. */
export function useCall<Name extends keyof Calls>(
  name: Name,
  args: Given<Name> | undefined,
  delay = 0,
): Asked<Answer<Name>> {
  const question = JSON.stringify(args);
  const [last, keep] = useState<Omit<Asked<Answer<Name>>, 'waiting'> & { question?: string }>({});
  useEffect(() => {
    if (!args) return undefined;
    const stale = new AbortController();
    const settle = (outcome: typeof last): void => (stale.signal.aborted ? undefined : keep({ ...outcome, question }));
    const ask = (): Promise<void> =>
      call(name, args, stale.signal).then(
        (value) => settle({ value }),
        (error) => settle({ error }),
      );
    const timer = setTimeout(ask, last.question === undefined ? 0 : delay);
    return () => {
      clearTimeout(timer);
      stale.abort();
    };
  }, [name, question]);
  return args ? { ...last, waiting: last.question !== question } : { waiting: false };
}
