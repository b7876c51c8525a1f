/** Runs a plugin's bundle, in the driver and in workers alike, and checks what it defines. */

import { Console } from 'node:console';
import { createRequire, SourceMap } from 'node:module';
import { compileFunction } from 'node:vm';
import { inputError, MayflyError, reasonOf } from '../core/errors.ts';
import { quoted } from '../core/text/wording.ts';
import type { Applicable } from '../ml/estimator.ts';
import * as kit from '../ml/plugins/kit.ts';
import type { Learner } from '../ml/plugins/learner.ts';
import { estimatorOf } from '../ml/plugins/learner.ts';
import { stagesFor } from '../ml/stages.ts';
import { isOutOfMemory } from './protocol.ts';

/** A plugin with all that it imports, but for Mayfly and Node, as CommonJS. Its last line is its source map. */
export interface Bundle {
  readonly digest: string;
  readonly code: string;
}

export const PACKAGE_NAME = 'mayfly-ml';

/** Where a bundle lies in the functions' zip. */
export function bundlePath(digest: string): string {
  return `plugins/${digest}.cjs`;
}

const NAME = /^[a-z][a-z0-9]*(-[a-z0-9]+)*$/;
const LABELS = ['nominal', 'numeric', 'none'];

function faultIn(learner: Learner): string | undefined {
  const { name, description, params, fit, passes = [], tasks = [] } = learner;
  if (typeof name !== 'string' || !NAME.test(name)) return 'a name of lower-case letters, digits and hyphens';
  if (typeof description !== 'string') return 'a description';
  if (typeof params?.safeExtend !== 'function') return 'params that are a z.object of zod 4';
  if (typeof fit !== 'function') return 'a fit function';
  if (!passes.every((pass) => pass?.mapTask)) return 'passes that definePass made';
  if (!tasks.every((task) => typeof task?.run === 'function')) return 'tasks that defineTask made';
  if ('transform' in learner)
    return 'predict' in learner || 'probabilities' in learner ? 'transform or predict, and not both' : undefined;
  if (typeof learner.label !== 'function' && !LABELS.includes(learner.label))
    return `a label that is one of ${LABELS.join(', ')}`;
  return learner.predict || learner.probabilities ? undefined : 'a predict, probabilities or transform function';
}

const FILENAME = 'mayfly-plugin';
export const MAP_MARK = '//# map ';

/** The message of something that a plugin threw, and the line of its own source that did. */
function explained(error: unknown, code: string): string {
  const map = new SourceMap(JSON.parse(code.slice(code.lastIndexOf(MAP_MARK) + MAP_MARK.length)));
  const frames = String((error as Error | undefined)?.stack).matchAll(new RegExp(`${FILENAME}:(\\d+):(\\d+)`, 'g'));
  const entries = Array.from(frames, ([, line, column]) => map.findEntry(Number(line) - 1, Number(column) - 1));
  const own = entries.find((entry) => 'originalSource' in entry && !/node_modules|^mayfly:/.test(entry.originalSource));
  return own && 'originalSource' in own
    ? `line ${own.originalLine + 1} of ${own.originalSource}: ${reasonOf(error)}`
    : reasonOf(error);
}

function exportOf(code: string, name: string): unknown {
  const module = { exports: {} as { default?: unknown } };
  const ofNode = createRequire(import.meta.url);
  try {
    const load = (id: string): unknown => (id === PACKAGE_NAME ? kit : ofNode(id));
    // What it logs must not mix with the result on stdout.
    const given = { require: load, module, exports: module.exports, console: new Console(process.stderr) };
    compileFunction(code, Object.keys(given), { filename: FILENAME })(...Object.values(given));
    return module.exports.default;
  } catch (error) {
    throw inputError(`The plugin ${name} failed as it was loaded (${explained(error, code)}); correct it.`);
  }
}

type Call = (...given: never[]) => unknown;

/** What a plugin's code throws is bad input: the run is not kept, since it could be resumed only with the same code. */
function guarded<Own extends Call>(call: Own, owner: object, what: string, code: string): Own {
  const fail = (error: unknown): never => {
    if (error instanceof MayflyError || isOutOfMemory(error)) throw error;
    throw inputError(`${what} failed (${explained(error, code)}); correct its plugin.`);
  };
  return ((...given) => {
    try {
      const result = call.apply(owner, given);
      return result instanceof Promise ? result.catch(fail) : result;
    } catch (error) {
      return fail(error);
    }
  }) as Own;
}

function withGuards(learner: Learner, code: string): Learner {
  const entries = Object.entries(learner).map(([key, value]) => [
    key,
    typeof value === 'function' ? guarded(value, learner, `The ${key} of ${learner.name}`, code) : value,
  ]);
  return Object.fromEntries(entries);
}

/** `name` is the plugin's, for messages. */
export function stepsIn(code: string, name: string): Applicable[] {
  const learners = [exportOf(code, name) ?? []].flat() as Learner[];
  if (learners.length === 0 || learners.some((learner) => typeof learner !== 'object' || learner === null))
    throw inputError(`The plugin ${name} must export by default what defineAlgorithm returns, or a list of such.`);
  const steps = learners.map((learner) => {
    const fault = faultIn(learner);
    if (fault) throw inputError(`The algorithm ${quoted(String(learner.name))} in the plugin ${name} needs ${fault}.`);
    return estimatorOf(withGuards(learner, code));
  });
  const tasks = [...new Set(steps.flatMap(stagesFor))];
  // In place, since the plugin's own code holds these tasks and starts them.
  for (const task of tasks) task.run = guarded(task.run, task, `The ${task.name} task`, code);
  const names = tasks.map((task) => task.name);
  const odd = names.find((each, i) => !NAME.test(each) || names.indexOf(each) < i);
  if (odd !== undefined)
    throw inputError(
      `The plugin ${name} has a task named ${quoted(String(odd))}; give each algorithm, pass and task its own name, of lower-case letters, digits and hyphens.`,
    );
  return steps;
}
