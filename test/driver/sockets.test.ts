import { expect, onTestFinished, test } from 'vitest';
import { lambdaExecutor } from '../../src/driver/executors/lambda.ts';
import { DEFAULT_FUNCTION } from '../../src/driver/settings/stage.ts';
import { seal, unseal } from '../../src/handlers/envelope.ts';
import { noUsage } from '../../src/handlers/protocol.ts';
import { listen, report, respond } from '../support/cloud.ts';
import { inlineRun } from '../support/inline.ts';

test('a wave of 5,000 tasks goes over HTTP, 300 at once', { timeout: 180_000 }, async () => {
  const workers = 300;
  const allArrived = Promise.withResolvers();
  let arrived = 0;
  // No invocation is answered until 300 are open together.
  const server = await listen(async ({ body }, response) => {
    if (++arrived === workers) allArrived.resolve();
    await allArrived.promise;
    const invocation = await unseal(JSON.parse(body));
    const reply = await seal({ output: -invocation.input, usage: noUsage() }, invocation);
    respond(response, { headers: report({}), body: JSON.stringify(reply) });
  });
  onTestFinished(server.stop);
  process.env.AWS_ENDPOINT_URL = server.url;
  const executor = lambdaExecutor({ stage: 'test' }, 'us-east-1', DEFAULT_FUNCTION, noUsage());
  onTestFinished(executor.close);
  const { scheduler } = inlineRun({ workers, executor: 'lambda', memory: 2048, attempt: executor.invoke });
  const inputs = Array.from({ length: 5000 }, (_, i) => i + 1);
  expect(await scheduler.wave({ name: 'negate', phase: 'map' }, inputs)).toEqual(inputs.map((input) => -input));
  await scheduler.close();
});
