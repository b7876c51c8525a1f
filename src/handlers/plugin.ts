/** Runs a plugin's bundle, in the driver and in workers alike, and checks what it defines. */
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import * as kit from '../algorithms/kit.ts';
import type { Learner } from '../algorithms/learn/learner.ts';
import { stepOf } from '../algorithms/pipeline/learner-step.ts';
import type { FeatureStep, ModelStep } from '../algorithms/pipeline/step.ts';
import { inputError, MayflyError, reasonOf, runError } from '../core/errors.ts';
import { quoted } from '../core/wording.ts';

/** A plugin with all that it imports, but for Mayfly and Node, as CommonJS. */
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

function exportOf(code: string, name: string): unknown {
  const module = { exports: {} as { default?: unknown } };
  const ofNode = createRequire(import.meta.url);
  try {
    const load = (id: string): unknown => (id === PACKAGE_NAME ? kit : ofNode(id));
    compileFunction(code, ['require', 'module', 'exports'], { filename: name })(load, module, module.exports);
    return module.exports.default;
  } catch (error) {
    throw inputError(`The plugin ${name} failed as it was loaded (${reasonOf(error)}); correct it.`);
  }
}

/** What its code throws is laid to the plugin, and not to Mayfly. */
function blamed(learner: Learner): Learner {
  const guard = (method: string, call: (...given: unknown[]) => unknown) => {
    const fail = (error: unknown): never => {
      throw error instanceof MayflyError
        ? error
        : runError(`The ${method} of ${learner.name} failed (${reasonOf(error)}); correct its plugin.`, error);
    };
    return (...given: unknown[]): unknown => {
      try {
        const result = call.apply(learner, given);
        return result instanceof Promise ? result.catch(fail) : result;
      } catch (error) {
        return fail(error);
      }
    };
  };
  return Object.fromEntries(
    Object.entries(learner).map(([key, value]) => [key, typeof value === 'function' ? guard(key, value) : value]),
  ) as unknown as Learner;
}

/** `name` is the plugin's, for messages. */
export function stepsIn(code: string, name: string): (FeatureStep | ModelStep)[] {
  const learners = [exportOf(code, name) ?? []].flat() as Learner[];
  if (learners.length === 0 || learners.some((learner) => typeof learner !== 'object' || learner === null))
    throw inputError(`The plugin ${name} must export by default what defineAlgorithm returns, or a list of such.`);
  const steps = learners.map((learner) => {
    const fault = faultIn(learner);
    if (fault) throw inputError(`The algorithm ${quoted(String(learner.name))} in the plugin ${name} needs ${fault}.`);
    return { ...stepOf(blamed(learner)), plugin: true };
  });
  const names = [...new Set(steps.flatMap(({ tasks }) => tasks))].map((task) => task.name);
  const odd = names.find((each, i) => !NAME.test(each) || names.indexOf(each) < i);
  if (odd !== undefined)
    throw inputError(
      `The plugin ${name} has a task named ${quoted(String(odd))}; give each algorithm, pass and task its own name, of lower-case letters, digits and hyphens.`,
    );
  return steps;
}
