/** Fails a file that shares its process and leaves it changed, since otherwise some later file would fail for it. */
import { afterAll, expect, vi } from 'vitest';

const state = () => ({
  variables: Object.fromEntries(Object.entries(process.env).filter(([name]) => /^(AWS|MAYFLY)_/.test(name))),
  folder: process.cwd(),
  fakeTimers: vi.isFakeTimers(),
});

const before = state();
afterAll(() => {
  expect(state(), 'This file changes its process; list it under ISOLATED in vitest.config.ts').toEqual(before);
});
