/** Decides which requests are served. Any open web page, and any user of this machine, can send them. */
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { MEGABYTE } from '../../core/text/wording.ts';

export const LOOPBACK = '127.0.0.1';
const MAX_BODY_BYTES = MEGABYTE;

export class Refused extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();

/** The Host header is checked against DNS rebinding. */
export function admit({ headers, socket }: IncomingMessage, url: URL, token: string): void {
  const hosts = [LOOPBACK, 'localhost'].map((name) => new URL(`http://${name}:${socket.localPort}`).host);
  if (!hosts.includes(headers.host ?? '')) throw new Refused(403, `This server answers only as ${hosts[0]}.`);
  if (headers.origin !== undefined && headers.origin !== `http://${headers.host}`)
    throw new Refused(403, 'This server answers only its own page.');
  const sentToken = headers.authorization?.replace(/^Bearer /, '') ?? url.searchParams.get('token') ?? '';
  if (!timingSafeEqual(digestOf(sentToken), digestOf(token)))
    throw new Refused(
      401,
      'The token is missing, or is that of an earlier server; open the whole address that mayfly ui printed.',
    );
}

export async function readJsonBody(request: IncomingMessage): Promise<unknown> {
  const tooLarge = new Refused(413, 'A request may have at most 1 MB.');
  if (Number(request.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge;
  if (!/^application\/json\b/i.test(request.headers['content-type'] ?? ''))
    throw new Refused(415, 'A request must be JSON.');
  const chunks: Buffer[] = [];
  let bytes = 0;
  // The request is left open, so that the refusal can still be sent.
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    bytes += chunk.length;
    if (bytes > MAX_BODY_BYTES) throw tooLarge;
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new Refused(400, 'The request is not valid JSON.');
  }
}
