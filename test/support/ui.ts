import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { startMayfly } from './command.ts';

/** Starts `mayfly ui` in a folder, for one test. */
export async function startUi(folder: string, flags = '', env = {}) {
  const { child, ended } = startMayfly(folder, `ui ${flags}`.trim(), env);
  function stop() {
    child.kill('SIGTERM');
    return ended;
  }
  onTestFinished(stop);
  const failed = ended.then(({ stderr }) => [stderr]);
  const [said] = await Promise.race([once(child.stdout, 'data'), failed]);
  const url = new URL(/http:\S+/.exec(String(said))?.[0] ?? String(said));
  const token = url.searchParams.get('token');
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  async function call(name: string, given = {}) {
    return (await fetch(`${url.origin}/api/${name}`, { method: 'POST', headers, body: JSON.stringify(given) })).json();
  }
  return { url, token, headers, call, stop };
}
