import { defineConfig } from 'vitest/config';

const common = { testTimeout: 60_000, hookTimeout: 120_000, setupFiles: ['test/support/setup.ts'] };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...common,
          name: 'suite',
          include: ['test/**/*.test.ts'],
          exclude: ['test/data/**', 'test/moto/**', 'test/browser/**', 'test/install/**'],
        },
      },
      { test: { ...common, name: 'data', include: ['test/data/*.test.ts'] } },
      { test: { ...common, name: 'browser', include: ['test/browser/*.test.ts'], testTimeout: 180_000 } },
      { test: { ...common, name: 'moto', include: ['test/moto/*.test.ts'], testTimeout: 240_000 } },
      { test: { ...common, name: 'install', include: ['test/install/*.test.ts'], hookTimeout: 900_000 } },
    ],
  },
});
