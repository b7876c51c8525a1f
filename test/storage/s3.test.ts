import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { s3Store } from '../../src/storage/s3.ts';
import { noTraffic } from '../../src/storage/traffic.ts';

test('a read whose body breaks off is made again', async () => {
  let requests = 0;
  const server = createServer((_, response) => {
    response.writeHead(206, { 'content-length': 5, connection: 'close' });
    if (++requests < 3) response.write('he', () => response.destroy());
    else response.end('hello');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  process.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${server.address().port}`;
  const bytes = await s3Store('s3://bucket', noTraffic()).read('key', { start: 0, end: 5 });
  expect([Buffer.from(bytes).toString(), requests]).toEqual(['hello', 3]);
});

test('a bucket in another region is asked for there, once S3 has said where', async () => {
  const regions = [];
  const server = createServer(({ headers }, response) => {
    regions.push(/\/(\w+-\w+-\d)\/s3\//.exec(headers.authorization)[1]);
    if (regions.at(-1) === 'eu-west-1') response.end('hello');
    else response.writeHead(301, { 'x-amz-bucket-region': 'eu-west-1' }).end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  // The module keeps its clients, and with them their endpoint.
  vi.resetModules();
  process.env.AWS_ENDPOINT_URL = `http://127.0.0.1:${server.address().port}`;
  const store = (await import('../../src/storage/s3.ts')).s3Store('s3://far', noTraffic());
  expect(await store.stat('key')).toBeDefined();
  expect([Buffer.from(await store.readAll('key')).toString(), regions]).toEqual([
    'hello',
    ['us-east-1', 'eu-west-1', 'eu-west-1'],
  ]);
});
