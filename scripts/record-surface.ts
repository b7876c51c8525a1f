/** Adds what is new in the public surface to its snapshot. It removes nothing, so it cannot make a break pass. */
import { writeFileSync } from 'node:fs';
import { beyond, textOf } from './surface/facts.ts';
import { fileOf, PARTS, recorded } from './surface/parts.ts';

for (const [part, find] of Object.entries(PARTS)) {
  const [before, now] = [recorded(part), await find()];
  writeFileSync(fileOf(part), textOf([...before, ...now]));
  for (const fact of beyond(now, before)) console.log(`added  ${fact}`);
  for (const fact of beyond(before, now)) {
    console.log(`LOST   ${fact}`);
    process.exitCode = 1;
  }
}
