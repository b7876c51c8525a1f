/** The server of `mayfly ui`. From its start, this process reads no data outside its working folder. */

import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { codeOf, inputError, MayflyError, OptionError, reasonOf } from '../../core/errors.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { defaultOut } from '../../driver/outputs/folder.ts';
import { loadPlugins } from '../../driver/plugins/load.ts';
import { emptyPage } from '../../driver/report/page.ts';
import { RESULT_FILE } from '../../driver/result.ts';
import { enterSandbox } from '../../storage/sandbox.ts';
import { STUDY_FILE } from '../../study/results/result.ts';
import type { Calls, Refusal } from '../protocol.ts';
import { callHandlers } from './calls.ts';
import { statsOf } from './files.ts';
import { reportAt } from './stored.ts';
import { Studies } from './studies.ts';

const LOOPBACK = '127.0.0.1';
const MAX_BODY_BYTES = MEGABYTE;

class Refused extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Any open web page, and any user of this machine, can send requests. The Host header is checked against DNS rebinding. */
function admit({ headers, socket }: IncomingMessage, url: URL, token: string): void {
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

async function readJsonBody(request: IncomingMessage): Promise<unknown> {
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

function isOutput(path: string): boolean {
  const [folder, name] = [posix.dirname(path), posix.basename(path)];
  if (name.endsWith('.zip') && folder === defaultOut('')) return true;
  try {
    const { kind, outputs } = reportAt(folder);
    return [...outputs, kind === 'study' ? STUDY_FILE : RESULT_FILE].includes(name);
  } catch {
    return false;
  }
}

async function download(path: string, response: ServerResponse): Promise<void> {
  const stats = statsOf(path);
  if (!stats?.isFile() || !isOutput(path)) throw new Refused(404, 'No run or export has written such a file.');
  response.writeHead(200, {
    'content-type': 'application/octet-stream',
    'content-length': stats.size,
    'content-disposition': `attachment; filename="${posix.basename(path).replace(/[^\w.-]/g, '_')}"`,
  });
  await pipeline(createReadStream(path), response);
}

export interface Serving {
  readonly port: number;
  readonly plugins: readonly string[];
  /** Stops any study, and then the server. */
  readonly signal: AbortSignal;
}

/** The rest of the content security policy is in the page itself, so that it also applies to a saved report. */
const HEADERS = new Map([
  ['cache-control', 'no-store'],
  ['content-security-policy', "frame-ancestors 'none'"],
  ['cross-origin-resource-policy', 'same-origin'],
  ['referrer-policy', 'no-referrer'],
  ['x-content-type-options', 'nosniff'],
]);

function send(response: ServerResponse, status: number, type: string, body: string): void {
  response.writeHead(status, { 'content-type': `${type}; charset=utf-8` }).end(body);
}

/** Bad input gets status 200, since the browser would log any other as an error of the page. */
function refuse(request: IncomingMessage, response: ServerResponse, error: unknown): void {
  if (response.headersSent) return void response.destroy();
  const known = error instanceof Refused || error instanceof MayflyError;
  const message = known ? error.message : `An unexpected error occurred (${reasonOf(error)}); please report it.`;
  const status = error instanceof Refused ? error.status : known ? 200 : 500;
  const refusal: Refusal = { error: message, path: error instanceof OptionError ? error.path : undefined };
  if (!request.complete) response.setHeader('connection', 'close');
  if (request.method === 'POST') send(response, status, 'application/json', JSON.stringify(refusal));
  else send(response, status, 'text/plain', `${message}\n`);
}

export async function serve({ port, plugins, signal }: Serving): Promise<{ url: string; closed: Promise<void> }> {
  const [token, studies, page] = [randomBytes(24).toString('hex'), new Studies(plugins), emptyPage()];
  const calls = callHandlers((await loadPlugins(plugins)).registry, studies);
  enterSandbox('.');

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = URL.parse(request.url ?? '', `http://${LOOPBACK}`);
    if (!url) throw new Refused(400, 'That is no address.');
    admit(request, url, token);
    const [route, name] = [`${request.method} ${url.pathname}`, url.pathname.slice('/api/'.length)];
    if (route === 'GET /') return send(response, 200, 'text/html', page);
    if (route === 'GET /download') return download(url.searchParams.get('path') ?? '', response);
    if (route !== `POST /api/${name}` || !Object.hasOwn(calls, name)) throw new Refused(404, 'There is no such page.');
    const gone = new AbortController();
    response.on('close', () => gone.abort());
    const value = await calls[name as keyof Calls](await readJsonBody(request), gone.signal);
    send(response, 200, 'application/json', JSON.stringify({ value }));
  }

  const server = createServer((request, response) => {
    response.setHeaders(HEADERS);
    answer(request, response).catch((error) => refuse(request, response, error));
  });
  await once(server.listen(port, LOOPBACK), 'listening').catch((error) => {
    const why = codeOf(error) === 'EADDRINUSE' ? 'it is in use' : reasonOf(error);
    throw inputError(`Cannot serve on port ${port} (${why}); choose another --port, or leave it out.`);
  });
  async function close(): Promise<void> {
    if (!signal.aborted) await once(signal, 'abort');
    server.close();
    await studies.cancel();
    server.closeAllConnections();
  }
  return { url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/?token=${token}`, closed: close() };
}
