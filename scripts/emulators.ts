/** `npm run emulators [-- PLUGIN...]`: S3 and Lambda on this machine, until Ctrl-C. */
import { BUCKET, STAGE, startLocalCloud } from './local-cloud.ts';

const cloud = await startLocalCloud({ s3: 4566, lambda: 3002 }, undefined, process.argv.slice(2)).catch(
  (error: Error) => {
    console.error(error.message);
    process.exit(1);
  },
);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
  process.on(signal, () => cloud.stop().then(() => process.exit(0)));

const lines = Object.entries(cloud.variables).map(([name, value]) => `export ${name}=${value}`);
console.log(`# S3 and Lambda are ready. In another terminal:

unset AWS_PROFILE AWS_SESSION_TOKEN
${lines.join('\n')}

# mayfly knn DATA --executor lambda --stage ${STAGE} --store s3://${BUCKET}
# Ctrl-C stops both.`);
