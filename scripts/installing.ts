/** Installs this working tree as a user would, in a folder that knows nothing of it. */
import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

const ROOT = join(import.meta.dirname, '..');

/** The folder of the Node that npm scripts run on, with no other program in it. */
export const OWN_NODE = join(ROOT, 'node_modules/node/bin');

/** What `npm run` and the test runner say of this project. The user's own npm settings, such as a registry, stay. */
const OF_THIS_PROJECT = /^(npm_(?!config_)|npm_config_local_prefix$|NODE(_ENV|_OPTIONS|_PATH)?$|INIT_CWD$|GIT_)/;

/** Runs a program with the Node of that folder first on the PATH, and none of this project's tools. Returns its stdout. */
export async function runOn(
  node: string,
  cwd: string,
  [program, ...args]: readonly string[],
  variables: NodeJS.ProcessEnv = {},
): Promise<string> {
  const inherited = Object.entries(process.env).filter(([name]) => !OF_THIS_PROJECT.test(name));
  const path = (process.env.PATH ?? '').split(delimiter).filter((folder) => !folder.endsWith('node_modules/.bin'));
  const env = { ...Object.fromEntries(inherited), PATH: [node, ...path].join(delimiter), ...variables };
  try {
    return (await promisify(execFile)(program, args, { cwd, env })).stdout;
  } catch (error) {
    // tsc writes its faults to stdout, which the error's message leaves out.
    const { message, stdout = '' } = error as Error & { stdout?: string };
    throw new Error(message + stdout);
  }
}

/** Makes the folder, and installs one package in it. */
export async function install(node: string, folder: string, source: string): Promise<void> {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  await runOn(node, folder, ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source]);
}

/** The folder of a Node of that version: one on the PATH, or else conda-forge's build, which is put in `folder`. */
export async function nodeOfVersion(version: string, folder: string): Promise<string> {
  for (const place of (process.env.PATH ?? '').split(delimiter)) {
    const said = await runOn(place, ROOT, [join(place, 'node'), '--version']).catch(() => '');
    if (said.startsWith(`v${version}.`)) return place;
  }
  const from = ['--override-channels', '--channel', 'conda-forge', `nodejs=${version}`];
  await runOn(OWN_NODE, ROOT, ['micromamba', 'create', '--yes', '--quiet', '--prefix', folder, ...from]).catch(
    (error: Error) => {
      throw new Error(`Node ${version} is not on the PATH, and micromamba could not install it: ${error.message}`);
    },
  );
  return join(folder, 'bin');
}

/** Packs dist/ as it stands, since a build would first remove it from under anything that uses it. Returns the path. */
export async function packTarball(folder: string): Promise<string> {
  const command = ['npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', folder];
  return join(folder, (await runOn(OWN_NODE, ROOT, command)).trim().replace(/^.*\n/s, ''));
}

/** Commits the working tree to a new repository, so that changes not yet committed count too. Returns its URL. */
export async function gitRepository(folder: string): Promise<string> {
  const repository = join(folder, 'mayfly.git');
  const settings = { GIT_CONFIG_GLOBAL: '/dev/null', GIT_DIR: repository };
  const git = (...args: string[]): Promise<string> => runOn(OWN_NODE, ROOT, ['git', ...args], settings);
  const committer = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  await git('init', '--bare');
  await git('--work-tree=.', 'add', '--all');
  await git('--work-tree=.', ...committer, 'commit', '--quiet', '--message=The working tree');
  return `git+${pathToFileURL(repository)}`;
}
