// One execution environment of lambda-host.ts: it loads the handler, and answers each event with its peak memory.
// Plain JavaScript, because Node's TypeScript loader would add to that memory.
import { existsSync, readFileSync } from 'node:fs';

/** On Linux, `maxRSS` starts from the parent's size, and the status file does not. */
function peakKilobytes() {
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

const { map: handle } = await import(process.argv[2]);

process.on('message', async (event) => {
  const reply = await handle(event);
  process.send?.({ reply, usedMegabytes: Math.ceil(peakKilobytes() / 1024) });
});
