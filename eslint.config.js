import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Each layer may import only the layers before it. */
const LAYERS = [
  'src/support',
  'src/go',
  'src/analysis',
  'src/edit',
  'src/strategies',
  'src/profile',
  'src/run',
  'src/checkout',
  'src/verify',
  'src/benchmarks',
  'src/compare',
  'src/optimize',
  'src/report',
  'src/settings',
  'src/queue',
  'src/github',
  'workers',
  'src/action',
  'src/cli',
];
const ENGINE_END = LAYERS.indexOf('src/settings');
const SERVICE_PACKAGES = ['probot', '@octokit/*', 'bullmq', 'ioredis', 'commander'];

function importDirection(layer, index) {
  const later = LAYERS.slice(index + 1).map((name) => name.replace('src/', ''));
  const patterns = later.map((name) => ({
    regex: `^(\\.\\./)+(src/)?${name}/`,
    message: `${layer} comes before ${name}; imports point one way.`,
  }));
  if (index <= ENGINE_END) {
    patterns.push({ group: SERVICE_PACKAGES, message: 'The engine knows nothing of GitHub, queues or the terminal.' });
  }
  return { files: [`${layer}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts', 'workers/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  LAYERS.map(importDirection),
);
