import { readdirSync } from 'node:fs';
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

/** The folders of src/strategies. Only its own folder and the list may name a strategy. */
const STRATEGY_IDS = readdirSync(new URL('src/strategies', import.meta.url), { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && entry.name !== 'shared')
  .map(({ name }) => name);

function namesNoStrategy(ids) {
  const id = `/^(${ids.join('|')})$/`;
  const selectors = [
    `Literal[value=${id}]`,
    `TemplateElement[value.raw=${id}]`,
    `MemberExpression[computed=false] > Identifier.property[name=${id}]`,
    `:matches(Property, TSPropertySignature) > Identifier.key[name=${id}]`,
    `ImportDeclaration[source.value=/(strategies|^\\.\\.?)\\u002F(${ids.join('|')})\\u002F/]`,
  ];
  const message = 'Only its own folder names a strategy. Ask strategies/list.ts for what you need to know.';
  return { 'no-restricted-syntax': ['error', ...selectors.map((selector) => ({ selector, message }))] };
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
  {
    files: ['src/**/*.ts', 'workers/**/*.ts'],
    // The runtime's copy names the halves of optilib, whose files share the names of the strategies that use them.
    ignores: ['src/strategies/list.ts', 'src/edit/runtime-copy.ts'],
    rules: namesNoStrategy(STRATEGY_IDS),
  },
  STRATEGY_IDS.map((id) => ({
    files: [`src/strategies/${id}/**/*.ts`],
    rules: namesNoStrategy(STRATEGY_IDS.filter((other) => other !== id)),
  })),
);
