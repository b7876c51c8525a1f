/** The types that a module exports, by their structure. No name counts unless it is exported or the language's own. */
import { join } from 'node:path';
import { API, type Checker, ObjectFlags, type Signature, SymbolFlags, type Type } from 'typescript/sync';
import type { Fact } from './facts.ts';

const ROOT = join(import.meta.dirname, '../..');

/** The engine's own, which a plugin only passes along. They must stay, and what is in them may change. */
const OPAQUE = /^(TrainingData\.(dataset|encoder|original\?|ranks)|RowShare\.\w+|Pass\.(mapTask|reduceTask))$/;

const partsOf = (type: Type): readonly Type[] => (type.isIntersectionType() ? type.getTypes() : [type]);
const isStructure = (type: Type): boolean => type.isObjectType() || type.isIntersectionType();
const isReference = (type: Type): boolean => type.isObjectType() && (type.objectFlags & ObjectFlags.Reference) !== 0;

class Walk {
  readonly facts: Fact[] = [];
  readonly #checker: Checker;
  /** The exported types, by their ids. */
  readonly #named = new Map<number, { readonly name: string; readonly type: Type }>();
  readonly #open: number[] = [];
  #root = '';

  constructor(checker: Checker, named: ReadonlyMap<string, Type>) {
    this.#checker = checker;
    for (const [name, type] of named) this.#named.set(type.id, { name, type });
  }

  /** An exported type or value. */
  root(path: string, type: Type): void {
    this.#root = path;
    this.#type(path, type);
  }

  #type(path: string, type: Type): void {
    if (OPAQUE.test(path)) return void this.facts.push([path, 'opaque']);
    const name = this.#nameAt(path, type) ?? this.#nameAt(path, type.getNonNullableType());
    const inName =
      name === undefined ? [] : this.#choicesOf(this.#named.get(type.id)?.type ?? type.getNonNullableType());
    const choices = this.#choicesOf(type).filter(({ id }) => !inName.some((each) => each.id === id));
    if (name !== undefined) this.facts.push([path, name]);
    const several = choices.filter((choice) => this.#isOwn(choice) && !this.#named.has(choice.id)).length > 1;
    for (const choice of choices) {
      const own = several && this.#isOwn(choice) ? `${path}{${this.#tagOf(choice)}}` : path;
      this.facts.push([own, this.#nameAt(own, choice) ?? this.#expand(own, choice)]);
    }
  }

  #choicesOf(type: Type): readonly Type[] {
    return type.isUnionType() ? type.getTypes() : [type];
  }

  #nameAt(path: string, type: Type): string | undefined {
    const name = this.#named.get(type.id)?.name;
    return path === this.#root && name === path ? undefined : name;
  }

  /** Whether it is spelled out. An array, a promise or a zod schema is only named. */
  #isOwn(type: Type): boolean {
    if (!isStructure(type) || type.isTupleType()) return false;
    const symbol = type.getSymbol();
    if (!symbol || !(symbol.flags & (SymbolFlags.Interface | SymbolFlags.Class))) return true;
    return !symbol.declarations.some(({ path }) => String(path).includes('/node_modules/'));
  }

  /** What tells one object of a union from the others. */
  #tagOf(type: Type): string {
    const fields = type
      .getProperties()
      .map((field) => ({ name: field.name, type: this.#checker.getTypeOfSymbol(field) }));
    for (const field of fields) if (field.type.isStringLiteralType()) return `${field.name}=${field.type.value}`;
    return fields[0]?.name ?? '';
  }

  #expand(path: string, type: Type): string {
    if (!isStructure(type)) return this.#checker.typeToString(type);
    if (this.#open.includes(type.id)) return 'recursive';
    this.#open.push(type.id);
    const said = type.isIntersectionType() && path !== this.#root ? this.#joined(path, type) : this.#single(path, type);
    this.#open.pop();
    return said;
  }

  #single(path: string, type: Type): string {
    const generic = this.#genericOf(path, type);
    if (!generic) return this.#members(path, type);
    if (generic.given.length > 0 && generic.given.every((given) => given.isIntrinsicType()))
      return `${generic.name}<${generic.given.map((given) => this.#checker.typeToString(given)).join(', ')}>`;
    for (const [i, given] of generic.given.entries()) this.#type(`${path}<${i + 1}>`, given);
    return generic.name;
  }

  /** A type that has a name of the language's or an exported one, with its type arguments. */
  #genericOf(path: string, type: Type): { readonly name: string; readonly given: readonly Type[] } | undefined {
    const given = type.isTypeReference() && isReference(type) ? this.#checker.getTypeArguments(type) : [];
    if (!this.#isOwn(type)) return { name: type.getSymbol()?.name ?? `tuple of ${given.length}`, given };
    for (const [symbol, own] of [
      [type.getAliasSymbol(), type.getAliasTypeArguments()],
      [type.getSymbol(), given],
    ] as const) {
      const name = symbol && own.length > 0 && this.#nameAt(path, this.#checker.getDeclaredTypeOfSymbol(symbol));
      if (name) return { name, given: own };
    }
    return undefined;
  }

  /** The compiler flattens `KnnOptions & Written`, so the exported types in it are found by their parts. */
  #joined(path: string, type: Type): string {
    let rest = partsOf(type);
    const bySize = [...this.#named.values()].sort((a, b) => partsOf(b.type).length - partsOf(a.type).length);
    for (const { name, type: candidate } of bySize) {
      const ids = partsOf(candidate).map(({ id }) => id);
      if (!ids.every((id) => rest.some((part) => part.id === id))) continue;
      this.facts.push([path, `& ${name}`]);
      rest = rest.filter(({ id }) => !ids.includes(id));
    }
    for (const part of rest) {
      const said = this.#expand(path, part);
      if (said !== 'object') this.facts.push([path, `& ${said}`]);
    }
    return 'object';
  }

  #members(path: string, type: Type): string {
    // A private field's name begins with two underscores, and an error's inherited fields are the language's.
    for (const field of type.getProperties().filter(({ name }) => !/^(__|#|prototype$)/.test(name))) {
      const inherited = field.declarations.some((each) => /\/(@types|@typescript)\//.test(String(each.path)));
      if (!inherited)
        this.#type(
          `${path}.${field.name}${field.flags & SymbolFlags.Optional ? '?' : ''}`,
          this.#checker.getTypeOfSymbol(field),
        );
    }
    for (const { keyType, valueType } of type.getIndexInfos())
      this.#type(`${path}[${this.#checker.typeToString(keyType)}]`, valueType);
    const calls = type.getCallSignatures();
    for (const [i, call] of calls.entries()) this.#call(i === 0 ? path : `${path} overload ${i + 1}`, call);
    return calls.length > 0 ? 'function' : 'object';
  }

  #call(path: string, call: Signature): void {
    // An argument that may be left out has `undefined` among its choices.
    for (const i of call.getParameters().keys())
      this.#type(`${path}(${i + 1})`, this.#checker.getParameterType(call, i));
    for (const parameter of call.getTypeParameters()) {
      const fallback = parameter.getDefault();
      if (fallback) this.#type(`${path}<${this.#checker.typeToString(parameter)}> by default`, fallback);
    }
    this.#type(`${path}()`, call.getReturnType());
  }
}

/** `file` is a path from the project's folder. With `only`, the other exports are left out. */
export function typeFacts(file: string, only?: string): Fact[] {
  const api = new API({ cwd: ROOT });
  try {
    const [{ checker }] = api.createSnapshot({ openProjects: [join(ROOT, 'tsconfig.json')] }).getProjects();
    const module = checker.getSymbolOfSourceFile(join(ROOT, file));
    if (!module) throw new Error(`${file} is no module of this project.`);
    const [types, values] = [new Map<string, Type>(), new Map<string, Type>()];
    for (const exported of checker.getExportsOfModule(module).toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
      if (only !== undefined && exported.name !== only) continue;
      const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      if (symbol.flags & SymbolFlags.Type) types.set(exported.name, checker.getDeclaredTypeOfSymbol(symbol));
      else values.set(exported.name, checker.getTypeOfSymbol(symbol));
    }
    const walk = new Walk(checker, types);
    for (const [name, type] of [...types, ...values]) walk.root(name, type);
    return walk.facts;
  } finally {
    api.close();
  }
}
