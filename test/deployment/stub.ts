/** An AWS endpoint on loopback whose every answer a test can replace. As it starts, it is a healthy stage `dev`. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { codeVersion } from '../../src/core/runtime/code-version.ts';

export const BUCKET = 'mayfly-dev-123456789012-us-east-1';

type Answer = { status?: number; body?: string | object; type?: string };

export const query = (action: string, result: string): Answer => ({
  body: `<${action}Response><${action}Result>${result}</${action}Result></${action}Response>`,
});
export const queryError = (status: number, code: string, message: string): Answer => ({
  status,
  body: `<ErrorResponse><Error><Code>${code}</Code><Message>${message}</Message></Error></ErrorResponse>`,
});
export const s3Error = (status: number, code: string): Answer => ({
  status,
  body: `<Error><Code>${code}</Code></Error>`,
});
export const lambdaError = (status: number, type: string): Answer => ({ status, type, body: { message: type } });

export const configuration = (changes = {}) => ({
  body: {
    FunctionName: 'mayfly-dev-map',
    State: 'Active',
    MemorySize: 2048,
    Timeout: 900,
    Environment: { Variables: { MAYFLY_BUCKET: BUCKET, MAYFLY_CODE: codeVersion() } },
    ...changes,
  },
});

const rule = (id: string) => `<Rule><ID>${id}</ID><Status>Enabled</Status></Rule>`;
const blocks = ['BlockPublicAcls', 'BlockPublicPolicy', 'IgnorePublicAcls', 'RestrictPublicBuckets'];

const healthy = (): Record<string, Answer> => ({
  GetCallerIdentity: query('GetCallerIdentity', '<Arn>arn:aws:iam::123456789012:user/driver</Arn>'),
  'mayfly-dev-map/configuration': configuration(),
  'mayfly-dev-reduce/configuration': configuration({ FunctionName: 'mayfly-dev-reduce' }),
  'mayfly-dev-map/concurrency': { body: {} },
  'mayfly-dev-reduce/concurrency': { body: {} },
  'account-settings': { body: { AccountLimit: { ConcurrentExecutions: 1000, UnreservedConcurrentExecutions: 1000 } } },
  [BUCKET]: {},
  publicAccessBlock: { body: `<Block>${blocks.map((name) => `<${name}>true</${name}>`).join('')}</Block>` },
  encryption: { body: '<Encryption><Rule><BucketKeyEnabled>false</BucketKeyEnabled></Rule></Encryption>' },
  lifecycle: { body: `<Lifecycle>${rule('ExpireRuns')}${rule('AbortUploads')}</Lifecycle>` },
});

/** A request is named by its action, its S3 subresource, or the end of its path. Returns those received. */
export async function stubAws(changes: Record<string, Answer | (() => Answer | undefined)> = {}) {
  const answers = { ...healthy(), ...changes };
  const requests: string[] = [];
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, 'http://stub');
    const name =
      new URLSearchParams(await text(request)).get('Action') ??
      [...url.searchParams.keys()][0] ??
      url.pathname.replace(/^\/([\d-]+\/(functions\/)?)?|\/$/g, '');
    requests.push(name);
    const given = answers[name] ?? { status: 404, body: 'Not Found' };
    const answer = typeof given === 'function' ? given() : given;
    // A function that gives nothing leaves the request hanging.
    if (!answer) return;
    const { status = 200, body = '', type } = answer;
    response.writeHead(status, type ? { 'x-amzn-errortype': type } : {});
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('AWS_ENDPOINT_URL', `http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.closeAllConnections();
    server.close();
  });
  return requests;
}
