import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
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
