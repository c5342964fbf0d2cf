import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type TypeScript from 'typescript';
import type { Facts } from './facts.js';

// Required, not imported: a test's module hooks would parse all 9 MB of it once more.
const ts = createRequire(import.meta.url)('typescript') as typeof TypeScript;

/** Reads the build's own declarations. Those of its dependencies would take seconds. */
function readProgram(files: string[]): TypeScript.Program {
  const options = {
    module: ts.ModuleKind.NodeNext,
    strict: true,
    types: [],
    lib: ['lib.es5.d.ts'],
  };
  const fileExists = (path: string): boolean =>
    files.some((file) => path.startsWith(dirname(file))) && existsSync(path);
  return ts.createProgram(files, options, { ...ts.createCompilerHost(options), fileExists });
}

function membersOf(checker: TypeScript.TypeChecker, type: TypeScript.Type): string[] {
  return checker.getPropertiesOfType(type).map(({ name }) => name);
}

/** Each type of webhook, with the fields of its data. */
function webhooksOf(checker: TypeScript.TypeChecker, message: TypeScript.Type): string[] {
  return (message.isUnion() ? message.types : [message]).flatMap((one) => {
    const field = (name: string): TypeScript.Type =>
      checker.getTypeOfSymbol(one.getProperty(name) as TypeScript.Symbol);
    const { value } = field('type') as TypeScript.StringLiteralType;
    return [value, ...membersOf(checker, field('data')).map((name) => `${value} data.${name}`)];
  });
}

/** The names that each entry point declares, and the members of each type among them. */
export function declaredFacts(fileOfEntry: Record<string, string>): Facts {
  const program = readProgram(Object.values(fileOfEntry));
  const checker = program.getTypeChecker();
  const facts: Facts = {};
  for (const [entry, file] of Object.entries(fileOfEntry)) {
    const source = program.getSourceFile(file);
    const module = source && checker.getSymbolAtLocation(source);
    if (!module) throw new Error(`${file} declares no module`);
    const exported = checker.getExportsOfModule(module);
    facts[`declarations of ${entry}`] = exported.map(({ name }) => name);

    for (const one of exported) {
      const symbol = one.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one;
      if (!(symbol.flags & ts.SymbolFlags.Type)) continue;
      const type = checker.getDeclaredTypeOfSymbol(symbol);
      facts[`type ${one.name}`] = membersOf(checker, type);
      if (one.name === 'WebhookMessage') facts.webhooks = webhooksOf(checker, type);
    }
  }
  return facts;
}
