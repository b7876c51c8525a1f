/** Made-up DNS traffic in Cisco Umbrella's layout. Each site follows one of four patterns in each hour. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { randomKey, uniform } from '../../src/core/math/random.ts';

/** The categories that each pattern favours. */
export const PATTERNS = {
  office: ['Business Services', 'Webmail', 'File Storage', 'Online Meetings', 'Search Engines'],
  leisure: ['Video Sharing', 'Games', 'Social Networking', 'Music', 'Chat'],
  machines: ['Software Updates', 'Infrastructure', 'Content Delivery', 'Time Servers', 'Backup'],
  infected: ['Malware', 'Command and Control', 'Newly Seen Domains', 'Dynamic DNS', 'Cryptomining'],
};

export type Pattern = keyof typeof PATTERNS;

export interface Traffic {
  readonly days: number;
  readonly sites: number;
  /** The mean for each site and hour. */
  readonly queries: number;
  readonly seed: number;
}

const FIRST_DAY = Date.UTC(2019, 2, 1);
const [SECOND, HOUR] = [1000, 3_600_000];
const FILES_PER_HOUR = 6;
/** With the twenty above, there are 150. These are asked for alike in every pattern. */
const OTHER_CATEGORIES = 130;
const FAVOURED_SHARE = 0.7;

/** Even sites are offices, and odd ones halls of residence. Every sixth has infected machines, which wake at night. */
export function patternOf(site: number, time: number): Pattern {
  const [hour, weekday] = [new Date(time).getUTCHours(), new Date(time).getUTCDay()];
  if (hour < 6) return site % 6 === 5 ? 'infected' : 'machines';
  if (site % 2 === 0) return weekday % 6 > 0 && hour >= 8 && hour < 18 ? 'office' : 'machines';
  return hour >= 17 || weekday % 6 === 0 ? 'leisure' : 'office';
}

function lineOf(site: number, time: number, draw: () => number): string {
  const pattern = patternOf(site, time);
  const below = (count: number): number => Math.floor(draw() * count);
  const favoured = draw() < FAVOURED_SHARE;
  const category = (): string => (favoured ? PATTERNS[pattern][below(5)] : `Topic ${1 + below(OTHER_CATEGORIES)}`);
  const categories = new Set([category(), ...(draw() < 0.4 ? [category()] : [])]);
  const hostile = favoured && pattern === 'infected';
  const point = `ap-${String(40 * site + below(40)).padStart(4, '0')}`;
  const fields = [
    ...[new Date(time).toISOString().slice(0, 19).replace('T', ' '), point, `${point},site-${site}`],
    ...[`192.0.2.${1 + below(250)}`, `198.51.100.${1 + (site % 250)}`],
    draw() < (hostile ? 0.8 : 0.02) ? 'Blocked' : 'Allowed',
    draw() < 0.7 ? '1 (A)' : '28 (AAAA)',
    draw() < (hostile ? 0.5 : 0.03) ? 'NXDOMAIN' : 'NOERROR',
    ...[`host-${below(5000)}.example.org.`, [...categories].join(',')],
  ];
  return `"${fields.join('","')}"\n`;
}

/** Writes a gzipped file for every ten minutes, in a folder for each day, and returns how many lines there are. */
export function writeLogs(folder: string, { days, sites, queries, seed }: Traffic): number {
  const key = randomKey(seed, 'dns logs');
  let [draws, total] = [0, 0];
  const draw = (): number => uniform(key, draws++);
  const span = HOUR / FILES_PER_HOUR;
  for (let start = FIRST_DAY; start < FIRST_DAY + 24 * days * HOUR; start += span) {
    const lines: string[] = [];
    for (let count = Math.round(((0.9 + 0.2 * draw()) * sites * queries) / FILES_PER_HOUR); count > 0; count--)
      lines.push(lineOf(Math.floor(draw() * sites), start + SECOND * Math.floor((draw() * span) / SECOND), draw));
    const name = new Date(start).toISOString().slice(0, 16).replace(/[T:]/g, '-');
    mkdirSync(join(folder, name.slice(0, 10)), { recursive: true });
    writeFileSync(join(folder, name.slice(0, 10), `${name}.csv.gz`), gzipSync(lines.join('')));
    total += lines.length;
  }
  return total;
}
