// Compiles the programs in user/ against dist's declarations, in a project that has riscgate installed.
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import t from 'tap';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { recipe } from '../../scripts/harness/recipes.js';

// Required, not imported: a test's module hooks would parse all 9 MB of it once more.
const ts = createRequire(import.meta.url)('typescript');

const DIST = resolve('dist');
const project = scratchFolder();
cpSync('test/types/user', project, { recursive: true });
writeFileSync(join(project, 'route.ts'), recipe('onEvent: recordCutoff'));
writeFileSync(
  join(project, 'cutoffs.ts'),
  `import type { RiscEvent } from 'riscgate/receiver';
  export declare function recordCutoff(event: RiscEvent): Promise<void>;`,
);
const files = readdirSync(project).map((file) => join(project, file));
writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
mkdirSync(join(project, 'node_modules'));
symlinkSync(resolve('.'), join(project, 'node_modules/riscgate'));
symlinkSync(resolve('node_modules/fastify'), join(project, 'node_modules/fastify'));

function compile(roots, settings) {
  const json = {
    target: 'es2022',
    strict: true,
    esModuleInterop: true,
    types: ['node'],
    typeRoots: [resolve('node_modules/@types')],
    ...settings,
  };
  return ts.createProgram(roots, ts.convertCompilerOptionsFromJson(json, project).options);
}

/** Our declarations are checked too, as they are for a user without `skipLibCheck`. */
function errorsIn(program) {
  const ours = program
    .getSourceFiles()
    .filter(({ fileName }) => files.includes(fileName) || fileName.startsWith(DIST));
  const errors = ours.flatMap((file) => ts.getPreEmitDiagnostics(program, file));
  return ts.formatDiagnostics(errors, ts.createCompilerHost({}));
}

/** The packages whose types our declarations import. */
function importsOf(program) {
  const names = program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.startsWith(DIST))
    .flatMap(({ text }) => ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName));
  return [...new Set(names.filter((name) => !/^(\.|node:)/.test(name)))].sort();
}

for (const [resolution, settings] of Object.entries({
  nodenext: { module: 'nodenext', lib: ['es2022'], exactOptionalPropertyTypes: true },
  bundler: { module: 'esnext', moduleResolution: 'bundler' },
  node10: { module: 'commonjs', moduleResolution: 'node10', lib: ['es2022'] },
})) {
  t.test(`a user's code compiles under ${resolution}, and its mistakes do not`, async (t) => {
    const program = compile(files, settings);
    t.equal(errorsIn(program), '', 'no error, and each expected one is there');
    t.strictSame(importsOf(program), ['fastify'], "we load no library's types but Fastify's");
    const heavy = program
      .getSourceFiles()
      .map(({ fileName }) => fileName)
      .filter((name) => /node_modules\/(@types\/)?(drizzle-orm|zod|pg|jose)\//.test(name));
    t.strictSame(heavy, [], 'nor does Fastify bring in the others');
  });
}

t.test("riscgate/testing loads no library's types", async (t) => {
  const program = compile([join(project, 'testing.ts')], { module: 'nodenext', types: [] });
  t.ok(program.getSourceFile(join(DIST, 'testing.d.ts')), 'it was resolved');
  t.strictSame(importsOf(program), []);
});

t.test("riscgate/receiver needs neither Node's types nor a library's", async (t) => {
  const settings = { module: 'nodenext', lib: ['es2022', 'webworker'], types: [] };
  const program = compile([join(project, 'receiver.ts')], settings);
  t.equal(errorsIn(program), '');
  t.strictSame(importsOf(program), []);
  const names = program.getSourceFiles().map(({ fileName }) => fileName);
  t.strictSame(
    names.filter((name) => name.includes('@types/')),
    [],
  );
});
