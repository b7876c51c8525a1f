/** `npm run emulators [-- PLUGIN...]`: S3 and Lambda on this machine, until Ctrl-C. */
import { BUCKET, STAGE, startLambda, startS3, variablesFor } from './local-cloud.ts';

function fail(error: Error): never {
  console.error(error.message);
  process.exit(1);
}

const s3 = await startS3(4566).catch(fail);
const lambda = await startLambda(3002, s3.url, process.argv.slice(2)).catch(fail);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
  process.on(signal, () => Promise.all([lambda.stop(), s3.stop()]).then(() => process.exit(0)));

const lines = Object.entries(variablesFor(s3.url, lambda.url)).map(([name, value]) => `export ${name}=${value}`);
console.log(`# S3 and Lambda are ready. In another terminal:

unset AWS_PROFILE AWS_SESSION_TOKEN
${lines.join('\n')}

# mayfly knn DATA --executor lambda --stage ${STAGE} --store s3://${BUCKET}
# Ctrl-C stops both.`);
