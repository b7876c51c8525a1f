/** Fails on an import that points up the list of layers. Usage: check-layers.ts [SOURCE_FOLDER] */
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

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
  'formats',
  'storage',
  'kernels',
  'core',
];
/** Algorithms reach data through their task's context, and know nothing of files, threads or AWS. */
const BARRED_FROM_ALGORITHMS = /^(node:|@aws-sdk\/|storage\b)/;

const IMPORT = /\b(?:from|import)\s*\(?\s*['"]([^'"\n]+)['"]/g;

function faultsIn(root: string, file: string): string[] {
  const layer = file.split(sep)[0];
  if (!LAYERS.includes(layer)) return [`${file} is in no layer; add ${layer} to the list in scripts/check-layers.ts.`];
  return [...readFileSync(join(root, file), 'utf8').matchAll(IMPORT)].flatMap(([, specifier]) => {
    const local = specifier.startsWith('.');
    const target = local ? join(dirname(file), specifier).split(sep)[0] : specifier;
    if (local && LAYERS.slice(0, LAYERS.indexOf(layer)).includes(target)) {
      return [`${file} imports ${specifier}, but ${target} is above ${layer}.`];
    }
    const barred = layer === 'algorithms' && BARRED_FROM_ALGORITHMS.test(target);
    return barred ? [`${file} imports ${specifier}, but algorithms may not touch files, threads or AWS.`] : [];
  });
}

const root = process.argv[2] ?? 'src';
const files = readdirSync(root, { recursive: true, encoding: 'utf8' }).filter((file) => /\.tsx?$/.test(file));
const faults = files.flatMap((file) => faultsIn(root, file));
console.log(faults.length > 0 ? faults.join('\n') : `Every import in ${files.length} files points down the layers.`);
process.exitCode = faults.length > 0 ? 1 : 0;
