/** One synchronous Lambda invocation for each attempt. */
import { InvokeCommand, type InvokeCommandOutput, LambdaClient } from '@aws-sdk/client-lambda';
import { clamp } from '../../core/math/numbers.ts';
import { codeVersion } from '../../core/runtime/code-version.ts';
import { type Envelope, seal, unseal } from '../../handlers/envelope.ts';
import { failureOf, type Reply } from '../../handlers/protocol.ts';
import { clientSettings } from '../../storage/aws.ts';
import { errorName, explainAwsError, httpStatus, isPassing, isUnreached } from '../../storage/aws-errors.ts';
import type { Traffic } from '../../storage/traffic.ts';
import type { Charge } from '../cost/bill.ts';
import { functionName, type StageOptions } from '../settings/stage.ts';
import type { FunctionSettings } from '../settings/workers.ts';
import { ABANDONED, type Attempt, type Call, type Executor, type Fault } from './executor.ts';
import { crashFault, parseReport, type Report } from './lambda-report.ts';
import { notDeployedMessage, otherCodeMessage } from './lambda-stage.ts';

const BROKEN_ANSWER: Fault = {
  cause: 'network',
  message: "Lambda's answers keep arriving damaged; check the network.",
};

function parsePayload({ Payload }: InvokeCommandOutput): object | undefined {
  try {
    return JSON.parse(Payload?.transformToString() ?? '') ?? undefined;
  } catch {
    return undefined;
  }
}

/** `traffic` counts both sides' requests for messages that go through the store. */
export function lambdaExecutor(
  options: StageOptions,
  region: string,
  settings: FunctionSettings,
  traffic: Traffic,
): Executor {
  const client = new LambdaClient({ ...clientSettings(), region });
  const { memoryMegabytes, timeoutSeconds } = settings;
  const unreported = (seconds: number): Charge => ({
    seconds: clamp(seconds, 0.001, timeoutSeconds),
    memoryMegabytes,
    reported: false,
  });

  function refusal(error: unknown, name: string): Fault {
    const status = httpStatus(error);
    if (status === 404) return { cause: 'fatal', message: notDeployedMessage(options, name, region) };
    const remedy =
      status === 429 ? "wait for the account's other work to end, or run mayfly doctor" : 'run mayfly doctor';
    const message = `Cannot invoke ${name} ${explainAwsError(error, remedy)}.`;
    if (status === 429) return { cause: 'throttled', message };
    // A function that is being created or updated answers 409.
    return {
      cause: isPassing(error) || errorName(error) === 'ResourceConflictException' ? 'network' : 'fatal',
      message,
    };
  }

  async function readAnswer(response: InvokeCommandOutput, name: string, report: Report | undefined): Promise<Attempt> {
    const payload = parsePayload(response);
    if (!payload) return { failure: BROKEN_ANSWER };
    if (response.FunctionError) return { failure: crashFault(name, payload, report) };
    const envelope = payload as Envelope;
    if (envelope.code !== codeVersion())
      return { failure: { cause: 'fatal', message: otherCodeMessage(options, envelope.code) } };
    if (envelope.stored) traffic.writes++;
    return (await unseal<Reply>(envelope, traffic)) ?? { failure: BROKEN_ANSWER };
  }

  async function send({ invocation, phase, signal, expectedSeconds }: Call): Promise<Attempt> {
    const name = functionName(options.stage, phase === 'reduce' ? 'reduce' : 'map');
    const envelope = await seal(invocation, invocation, traffic);
    if (signal.aborted) return { failure: ABANDONED };
    const started = performance.now();
    const elapsed = (): number => (performance.now() - started) / 1000;
    let response: InvokeCommandOutput;
    try {
      const command = new InvokeCommand({ FunctionName: name, LogType: 'Tail', Payload: JSON.stringify(envelope) });
      response = await client.send(command, { abortSignal: signal });
    } catch (error) {
      const failure = signal.aborted ? ABANDONED : refusal(error, name);
      // Lambda runs on, and bills, when the caller goes away. Only a refusal is free.
      const refused = (httpStatus(error) ?? 0) >= 300 || isUnreached(error) || failure.cause === 'fatal';
      return { failure, charge: refused ? undefined : unreported(Math.max(elapsed(), expectedSeconds)) };
    }
    if (envelope.stored) traffic.reads++;
    const report = parseReport(Buffer.from(response.LogResult ?? '', 'base64').toString());
    const seconds = elapsed();
    const answer = await readAnswer(response, name, report).catch(
      (error): Attempt => ({ failure: failureOf(error, invocation.name) }),
    );
    return { ...answer, charge: report?.charge ?? unreported(answer.usage?.seconds ?? seconds) };
  }

  return {
    invoke: (call) => send(call).catch((error) => ({ failure: failureOf(error, call.invocation.name) })),
    estimate: ({ seconds }) => unreported(seconds),
    close: async () => client.destroy(),
  };
}
