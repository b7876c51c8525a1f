/** `npm start`: deals poker hands into a CSV file and classifies them with the command line. */
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { POKER_HEADER, pokerDealer } from './poker-hands.ts';

const HANDS = 100_000;
const FILE = 'build/poker.csv';

const deal = pokerDealer(1);
const lines = Array.from({ length: HANDS }, (_, row) => deal(row).join(','));
mkdirSync('build', { recursive: true });
writeFileSync(FILE, `${POKER_HEADER}\n${lines.join('\n')}\n`);

const args = ['knn', FILE, '--out', 'mayfly-out/poker', ...process.argv.slice(2)];
console.log(`Dealt ${HANDS.toLocaleString('en-US')} poker hands into ${FILE}.\n\n$ mayfly ${args.join(' ')}\n`);
process.exitCode = spawnSync(process.execPath, ['dist/cli.js', ...args], { stdio: 'inherit' }).status ?? 1;
