import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

// Imports run one way: a folder may import from the rows below its own, never from those above.
const LAYERS = [
  ['cli'],
  ['console'],
  ['signin', 'sessions', 'events', 'review', 'stream', 'webhooks', 'health'],
  ['http'],
  ['jobs', 'store', 'google', 'config'],
  ['domain'],
];

const layering = LAYERS.slice(1).map((folders, index) => {
  const closed = [...LAYERS.slice(0, index + 1).flat(), 'simulator', 'app', 'plugin', 'services'];
  const regex = `^(\\.\\./)+(${closed.join('|')})(/|\\.js$)`;
  return {
    files: folders.map((folder) => `src/${folder}/**`),
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex, message: 'Imports run down the list in docs/architecture.md.' }] },
      ],
    },
  };
});

export default defineConfig(
  { ignores: ['dist/', '.tap/', '**/node_modules/'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  {
    files: ['src/**/*.ts', 'scripts/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['**/*.js'],
    languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } },
  },
  layering,
);
