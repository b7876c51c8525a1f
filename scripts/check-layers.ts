/**
 * Fails on an import that points up the list of layers, and on a cycle between folders at any depth.
 * Usage: check-layers.ts [SOURCE_FOLDER]
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';

/** Each may import only from itself and from those after it. */
const LAYERS = [
  'index.ts',
  'cli',
  'web',
  'study',
  'api',
  'deployment',
  'driver',
  'handlers',
  'algorithms',
  'ml',
  'dataflow',
  'formats',
  'storage',
  'kernels',
  'core',
];
/** These reach data through their task's context, and know nothing of files, threads or AWS. */
const PURE_LAYERS = ['algorithms', 'ml', 'dataflow'];
const IMPURE = /^(node:|@aws-sdk\/|storage\/)/;
/** The others find algorithms in the registry. These give each its typed function. */
const MAY_NAME_ALGORITHMS = ['index.ts', 'api', 'algorithms'];

const IMPORT = /\b(?:from|import)\s*\(?\s*['"]([^'"\n]+)['"]/g;

interface Import {
  readonly file: string;
  readonly specifier: string;
  /** A path from the source folder, or a package. */
  readonly target: string;
}

const layerOf = (path: string): string => path.split('/')[0];
const isLocal = ({ specifier }: Import): boolean => specifier.startsWith('.');

function importsIn(root: string, file: string): Import[] {
  return Array.from(readFileSync(join(root, file), 'utf8').matchAll(IMPORT), ([, specifier]) => ({
    file,
    specifier,
    target: specifier.startsWith('.') ? posix.join(posix.dirname(file), specifier) : specifier,
  }));
}

function layerFault(edge: Import): string | undefined {
  const { file, specifier, target } = edge;
  const [from, to] = [layerOf(file), layerOf(target)];
  if (isLocal(edge) && LAYERS.slice(0, LAYERS.indexOf(from)).includes(to))
    return `${file} imports ${specifier}, but ${to} is above ${from}.`;
  if (PURE_LAYERS.includes(from) && IMPURE.test(target))
    return `${file} imports ${specifier}, but ${from} may not touch files, threads or AWS.`;
  if (/^algorithms\/[^/]+\//.test(target) && !MAY_NAME_ALGORITHMS.includes(from))
    return `${file} imports ${specifier}, but ${from} may know algorithms only through their registry.`;
  return undefined;
}

/** The two entries of one folder, each a file or a subfolder, that an import leads from and to. */
function siblingsOf({ file, target }: Import): [from: string, to: string] {
  const [from, to] = [file.split('/'), target.split('/')];
  const depth = 1 + from.findIndex((name, i) => name !== to[i]);
  return [from.slice(0, depth).join('/'), to.slice(0, depth).join('/')];
}

/** Cycles between layers are left to `layerFault`, which says which import is the wrong one. */
function cycleFaults(imports: readonly Import[]): string[] {
  const graph = new Map<string, Map<string, Import>>();
  for (const edge of imports.filter((each) => isLocal(each) && layerOf(each.file) === layerOf(each.target))) {
    const [from, to] = siblingsOf(edge);
    graph.set(from, (graph.get(from) ?? new Map()).set(to, edge));
  }
  const faults: string[] = [];
  const finished = new Set<string>();
  function visit(entry: string, path: readonly string[], steps: readonly Import[]): void {
    if (path.includes(entry)) {
      const cycle = steps.slice(path.indexOf(entry)).map(({ file, target }) => `${file} imports ${target}`);
      faults.push(`${entry} is in a cycle: ${cycle.join(', and ')}.`);
    } else if (!finished.has(entry)) {
      for (const [next, edge] of graph.get(entry) ?? []) visit(next, [...path, entry], [...steps, edge]);
      finished.add(entry);
    }
  }
  for (const entry of graph.keys()) visit(entry, [], []);
  return faults;
}

const root = process.argv[2] ?? 'src';
const files = readdirSync(root, { recursive: true, encoding: 'utf8' })
  .filter((file) => /\.tsx?$/.test(file))
  .map((file) => file.replaceAll(sep, '/'))
  .sort();
const imports = files.filter((file) => LAYERS.includes(layerOf(file))).flatMap((file) => importsIn(root, file));
const faults = [
  ...files
    .filter((file) => !LAYERS.includes(layerOf(file)))
    .map((file) => `${file} is in no layer; add ${layerOf(file)} to the list in scripts/check-layers.ts.`),
  ...imports.flatMap((edge) => layerFault(edge) ?? []),
  ...cycleFaults(imports),
];
console.log(faults.length > 0 ? faults.join('\n') : `Every import in ${files.length} files points down the layers.`);
process.exitCode = faults.length > 0 ? 1 : 0;
