import { expect, test } from 'vitest';
import { referencePages } from '../../scripts/reference.ts';
import { textOf } from './manual.ts';

test.each(Object.entries(await referencePages()))('%s is what npm run docs writes', (page, text) => {
  expect(textOf(page)).toBe(text);
});
