import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const common = {
  testTimeout: 60_000,
  hookTimeout: 120_000,
  setupFiles: ['test/support/setup.ts'],
  // From its default start, V8 collects the whole heap so often that it takes a third of the time of some tests.
  execArgv: ['--initial-old-space-size=512'],
};

/**
 * The files of `npm test` that get a process each. The others share processes, and with them the loaded modules and
 * compiled code. These run first, since their project's name sorts first.
 */
const ISOLATED = [
  // They point the AWS SDK of their own process at a server, and its clients last as long as the process.
  'test/{conformance,deployment,storage}/**/*.test.ts',
  'test/driver/sockets.test.ts',
  // They replace or reload modules.
  'test/driver/wave.test.ts',
  'test/kernels/neighbor-index.test.ts',
  // They are long, and must not be left until the end.
  'test/driver/{faults,lambda}.test.ts',
  'test/study/run.test.ts',
];

export default defineConfig({
  test: {
    // Some tests wait out back-offs and deadlines, and the extra worker uses their core meanwhile.
    maxWorkers: availableParallelism() + 1,
    globalSetup: ['test/support/lambda-pool.ts'],
    projects: [
      { test: { ...common, name: 'suite:isolated', include: ISOLATED } },
      {
        test: {
          ...common,
          name: 'suite:shared',
          include: ['test/**/*.test.ts'],
          exclude: [...ISOLATED, 'test/{data,moto,browser,install}/**'],
          isolate: false,
          setupFiles: [...common.setupFiles, 'test/support/shared-process.ts'],
        },
      },
      { test: { ...common, name: 'data', include: ['test/data/*.test.ts'] } },
      { test: { ...common, name: 'browser', include: ['test/browser/*.test.ts'], testTimeout: 180_000 } },
      { test: { ...common, name: 'moto', include: ['test/moto/*.test.ts'], testTimeout: 240_000 } },
      { test: { ...common, name: 'install', include: ['test/install/*.test.ts'], hookTimeout: 900_000 } },
    ],
  },
});
