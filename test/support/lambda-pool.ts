/**
 * Lambda emulators that the test files of a run take turns with, since starting one and loading its functions takes
 * seconds. One is started only when a file asks and none with its plugins is free.
 *
 * A loan is one HTTP request. Its first line is `{ s3Url, plugins }`, and the answer's `location` is the emulator. Its
 * last line is `{ reusable }`. An emulator whose borrower goes without saying so is not lent again.
 */
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';

const HOST = '127.0.0.1';

async function urlOf(server) {
  await once(server.listen(0, HOST), 'listening');
  return `http://${HOST}:${server.address().port}`;
}

/** A function's S3 address is fixed when it starts, so it is that of a relay to the current borrower's S3. */
async function startRelayed(plugins: string[]) {
  const sockets = new Set<Socket>();
  let port: number | undefined;
  const relay = createServer({ noDelay: true }, (near) => {
    if (port === undefined) return void near.destroy();
    const far = connect({ port, host: HOST, noDelay: true });
    sockets.add(near.on('close', () => sockets.delete(near) && far.destroy()));
    for (const socket of [near, far]) socket.on('error', () => near.destroy());
    near.pipe(far).pipe(near);
  }).unref();
  // Loaded here, so that a run that needs no emulator does not wait for it.
  const { startLambda } = await import('../../scripts/local-cloud.ts');
  return {
    ...(await startLambda(0, await urlOf(relay), plugins)),
    key: JSON.stringify(plugins),
    relayTo(s3Url: string | undefined) {
      port = s3Url && Number(new URL(s3Url).port);
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** Vitest's global setup. */
export async function setup(project) {
  const started = [];
  const free = [];

  function take(plugins: string[]) {
    const at = free.findLastIndex(({ key }) => key === JSON.stringify(plugins));
    if (at >= 0) return free.splice(at, 1)[0];
    started.push(startRelayed(plugins));
    return started.at(-1);
  }

  async function lend(request, response) {
    const lines = createInterface({ input: request })[Symbol.asyncIterator]();
    const nextLine = async () => JSON.parse((await lines.next()).value);
    const { s3Url, plugins } = await nextLine();
    const emulator = await take(plugins);
    emulator.relayTo(s3Url);
    response.writeHead(200, { location: emulator.url }).flushHeaders();
    const { reusable } = await nextLine().catch(() => ({ reusable: false }));
    emulator.relayTo(undefined);
    if (reusable) free.push(emulator);
    else await emulator.stop();
    response.end();
  }

  async function stopAll() {
    free.length = 0;
    await Promise.allSettled(started.splice(0).map(async (emulator) => (await emulator).stop()));
  }

  const server = createHttpServer({ requestTimeout: 0 }, (request, response) =>
    lend(request, response).catch((error) => response.writeHead(500).end(error.message)),
  );
  project.provide('lambdaPool', await urlOf(server));
  // In watch mode, dist/ may have been built again.
  project.onTestsRerun(stopAll);
  return async () => {
    server.close().closeAllConnections();
    await stopAll();
  };
}
