import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

// Imports run one way: a folder may import from the rows below its own, and from no other.
const LAYERS = [
  ['cli', 'adapters'],
  ['wiring'],
  ['console'],
  ['review', 'health', 'stamps'],
  ['workspace'],
  ['events', 'signin', 'stream'],
  ['sessions', 'flags'],
  ['webhooks'],
  ['jobs'],
  ['accounts'],
  ['audit', 'http'],
  ['services', 'receiver'],
  ['database', 'google'],
  ['config', 'network'],
  ['domain'],
];

const forbid = (folder, regex, message) => ({
  files: [`src/${folder}/**`],
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
});

const layering = LAYERS.slice(1).flatMap((row, index) =>
  row.map((folder) => {
    const closed = [...LAYERS.slice(0, index + 2).flat(), 'simulator'];
    const regex = `^(\\.\\./)+(${closed.join('|')})/`;
    return forbid(folder, regex, 'Imports run down the list in docs/internals/architecture.md.');
  }),
);

export default defineConfig(
  { ignores: ['dist/', '.tap/', '**/node_modules/', '**/.next/', '**/next-env.d.ts'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  {
    files: ['src/**/*.ts', 'scripts/**/*.ts', 'docs/examples/**/*.{ts,tsx}'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: {
      globals: { console: 'readonly', fetch: 'readonly', process: 'readonly', URL: 'readonly' },
    },
  },
  layering,
  forbid('simulator', '^\\.\\./', 'The simulator shares no code with the product.'),
);
