/** Usage: generate.ts [FOLDER [SEED]]. Writes made-up notes on four topics, a subfolder for each, for pipeline.yml. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomKey, uniform } from '../../src/core/math/random.ts';

const TOPICS = {
  astronomy: 'telescope orbit comet galaxy eclipse planet nebula star moon crater light spectrum',
  cooking: 'oven flour garlic sauce butter onion pepper dough salt broth pan heat',
  rivers: 'mayfly trout current gravel bank nymph reed flood stream otter water salt',
  railways: 'signal track platform engine carriage tunnel timetable junction ticket bridge light current',
};
const COMMON = 'morning week question friend plan change note day reason place evening report'.split(' ');
const SENTENCES = [
  'The % was near the %.',
  'We had no % for the % or the %.',
  'Is there a % in this %?',
  'A %, and then a %.',
];
const NOTES_PER_TOPIC = 60;

const [folder = join(import.meta.dirname, '../../build/documents'), seed = '1'] = process.argv.slice(2);
const key = randomKey(Number(seed), 'documents');
let draws = 0;
const draw = (): number => uniform(key, draws++);
const pick = <T>(items: readonly T[]): T => items[Math.floor(draw() * items.length)];
const everyWord = [...COMMON, ...COMMON, ...Object.values(TOPICS).join(' ').split(' ')];

for (const [topic, words] of Object.entries(TOPICS)) {
  mkdirSync(join(folder, topic), { recursive: true });
  const word = (): string => pick(draw() < 0.5 ? words.split(' ') : everyWord);
  for (let note = 1; note <= NOTES_PER_TOPIC; note++) {
    const sentences = Array.from({ length: 8 + Math.floor(12 * draw()) }, () => pick(SENTENCES).replace(/%/g, word));
    writeFileSync(join(folder, topic, `${note}.txt`), `${sentences.join(' ')}\n`);
  }
}
console.log(`Wrote ${Object.keys(TOPICS).length * NOTES_PER_TOPIC} notes to ${folder}.`);
