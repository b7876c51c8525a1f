/** The package, from a tarball and from git, in an empty folder, on the oldest Node that it supports and on Lambda's. */
import { cpSync, existsSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { gitRepository, install, nodeOfVersion, OWN_NODE, packTarball, runOn } from '../../scripts/installing.ts';
import { ON_LAMBDA, useCloud } from '../support/cloud.ts';
import { ROOT } from '../support/command.ts';
import { cells, csv } from '../support/files.ts';

const OLDEST = manifest.engines.node.replace('>=', '');
const CASES = ['a tarball', 'a git URL'].flatMap((source) => [OLDEST, '24'].map((version) => ({ source, version })));

const sideOf = (x: number) => (x < 0 ? 'left' : 'right');
const table = (xs: number[]) => csv([['x', 'y', 'side'], ...xs.map((x, row) => [x, row % 3, sideOf(x)])]);
const QUERIES = [-30, 25, 31, -12];
const FILES = {
  'train.csv': table(Array.from({ length: 40 }, (_, row) => (row % 2 ? 10 + row : -10 - row))),
  'test.csv': table(QUERIES),
  'notes.csv': 'note,topic\nthe pike and the trout,fish\nthe moon and the sun,sky\n',
  'study.yml': 'data: train.csv\nalgorithms: [bayes]\nholdout: 0.25\n',
};

/** No DOM, and the package's own declarations are checked too. */
const COMPILER_OPTIONS = {
  ...{ module: 'nodenext', target: 'es2023', lib: ['es2023'], strict: true, skipLibCheck: false },
  ...{ exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true },
  ...{ types: ['node'], typeRoots: [join(ROOT, 'node_modules/@types')] },
};

const MISTAKES = `import { knn } from 'mayfly-ml';
await knn('train.csv', { k: 'three' });
await knn('train.csv', { metric: 'nearest' });
(await knn('train.csv', { task: 'regress' })).metrics.accuracy;
`;

const cloud = useCloud();
const home = mkdtempSync(join(tmpdir(), 'installs-'));
const nodes = { 24: OWN_NODE };
const installs = new Map<string, Promise<string>>();

// An install from git builds the package, which takes a minute, so all start at once.
beforeAll(async () => {
  const [tarball, url, oldest] = await Promise.all([
    packTarball(home),
    gitRepository(home),
    nodeOfVersion(OLDEST, join(home, 'oldest-node')),
  ]);
  nodes[OLDEST] = oldest;
  for (const { source, version } of CASES) {
    const folder = join(home, `${source} on ${version}`);
    const done = install(nodes[version], folder, source === 'a tarball' ? tarball : url);
    installs.set(
      source + version,
      done.then(() => folder),
    );
  }
  await Promise.allSettled(installs.values());
});

describe.each(CASES)('from $source on Node $version', ({ source, version }) => {
  let folder: string;
  const run = (command: string[], env = {}) => runOn(nodes[version], folder, command, env);
  const mayfly = (line: string, env = {}) => run([join(folder, 'node_modules/.bin/mayfly'), ...line.split(' ')], env);
  const json = async (line: string, env = {}) => JSON.parse(await mayfly(`${line} --json`, env));
  const text = (path: string) => readFileSync(join(folder, path), 'utf8');
  const predicted = (out: string) => cells(text(`${out}/predictions.csv`)).map(([, , side]) => side);

  function compile(name: string, program: string) {
    writeFileSync(join(folder, name), program);
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER_OPTIONS, files: [name] }));
    return runOn(OWN_NODE, folder, [join(ROOT, 'node_modules/.bin/tsc'), '--pretty', 'false']);
  }

  beforeAll(async () => {
    folder = await installs.get(source + version);
    for (const [name, content] of Object.entries(FILES)) writeFileSync(join(folder, name), content);
  });

  test('npx finds the command, on that Node', async () => {
    expect(await run(['npx', '--no', '--', 'mayfly', '--version'])).toBe(`${manifest.version}\n`);
    expect(await run(['npx', '--call', 'node --version'])).toMatch(new RegExp(`^v${version}\\.`));
  });

  test('it classifies on threads', async () => {
    // Without a deadline, so small a job would start no thread.
    const { metrics } = await json('knn train.csv --test test.csv --out local --deadline 600');
    expect([metrics.accuracy, predicted('local')]).toEqual([1, QUERIES.map(sideOf)]);
  });

  test('it classifies on the emulators', async () => {
    const { execution } = await json(`knn train.csv --test test.csv --out remote ${ON_LAMBDA}`, cloud.variables);
    expect([execution.executor, predicted('remote')]).toEqual(['lambda', QUERIES.map(sideOf)]);
  });

  test('deploy packages the functions, with the code that was built here', async () => {
    const { template } = await json('deploy --dry-run');
    expect(template.Resources.MapLambdaFunction.Properties).toMatchObject({
      Handler: 'handler.map',
      Code: { S3Key: expect.stringMatching(/lambda\.zip$/) },
      Environment: { Variables: { MAYFLY_CODE: cloud.configuration.Environment.Variables.MAYFLY_CODE } },
    });
  });

  test('what is loaded only on demand is there: Parquet, stop words, plugins and the export of a study', async () => {
    cpSync(join(ROOT, 'examples/logistic.ts'), join(folder, 'logistic.ts'));
    await mayfly('convert train.csv train.parquet');
    await mayfly('logistic train.parquet --test test.csv --plugin logistic.ts --out plugged');
    expect(predicted('plugged')).toEqual(QUERIES.map(sideOf));
    const { summary } = await json('knn notes.csv --test notes.csv -k 1 --text note --min-doc-freq 1');
    expect(summary.text.terms).toBe(['pike', 'trout', 'moon', 'sun'].length);
    expect(await json('study study.yml --export battery.zip')).toMatchObject({ cells: 1, dataFiles: 1 });
    expect(existsSync(join(folder, 'battery.zip'))).toBe(true);
  });

  test('a strict TypeScript program compiles and runs', async () => {
    await compile('consumer.ts', readFileSync(join(import.meta.dirname, 'consumer.ts'), 'utf8'));
    expect(JSON.parse(await run(['node', 'consumer.js']))).toEqual({
      classes: ['low', 'high'],
      accuracy: 1,
      atTen: expect.closeTo(21, 9),
      refusal: 'input',
    });
  });

  test('the types refuse a wrong kind of value, an unknown choice and a measure of another task', async () => {
    const said = await compile('mistakes.ts', MISTAKES).catch(({ message }) => message);
    const places = said.match(/^\S+\(\d+(?=,\d+\): error)/gm);
    expect(places).toEqual(['mistakes.ts(2', 'mistakes.ts(3', 'mistakes.ts(4']);
  });
});
