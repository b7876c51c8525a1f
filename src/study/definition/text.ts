/** A study as files that can be read again from another folder. */
import { keyOf } from '../../core/text/wording.ts';
import { loadYaml } from '../../driver/files/yaml-file.ts';
import { baseOptionsOf } from './cells.ts';
import type { Opened } from './open.ts';
import { type Move, movedOptions, movedStudy } from './paths.ts';
import type { Method, Options, Section } from './spec.ts';

export const STUDY_TEXT_FILE = 'study.yml';

function keyed(options: Options): Options {
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries.map(([name, value]) => [name.replace(/[^.]*$/, keyOf), value]));
}

/**
 * The text of study.yml and of the pipeline files that go beside it, by name. `move` gives each path as it is from
 * their folder, and the options named in `dropped` are left out.
 */
export async function studyFiles(
  { study: given, overrides }: Pick<Opened, 'study' | 'overrides'>,
  move: Move,
  dropped: (name: string, value: unknown) => boolean = () => false,
): Promise<Map<string, string>> {
  const { stringify } = await loadYaml();
  const files = new Map<string, string>();
  const study = movedStudy(given, move);
  const kept = (options: Options): Options =>
    keyed(
      Object.fromEntries(
        Object.entries(options).filter(([name, value]) => !(name in overrides) && !dropped(name, value)),
      ),
    );
  function methodEntry(method: Method, i: number): Options {
    const file = method.base && `pipeline-${i + 1}.yml`;
    if (file) files.set(file, stringify(kept(movedOptions(baseOptionsOf(method), move))));
    return { name: method.name, [method.algorithm]: { file, ...kept(method.options) } };
  }
  const forAll = keyed(
    Object.fromEntries(Object.entries(movedOptions(overrides, move)).filter(([name, value]) => !dropped(name, value))),
  );
  const { name, repeats, maxCost, out, prices, plugins, spark } = study;
  const written = {
    name,
    data: study.data.map((set) => ({ name: set.name, path: set.location, ...kept(set.options) })),
    algorithms: study.methods.map(methodEntry),
    execution: study.execution.map(({ options }: Section) => ({ ...kept(options), ...forAll })),
    ...kept(study.shared.options),
    ...keyed({ repeats, maxCost, spark, out, prices, plugin: plugins.length > 0 ? plugins : undefined }),
  };
  return files.set(STUDY_TEXT_FILE, stringify(written, { aliasDuplicateObjects: false, lineWidth: 0 }));
}
