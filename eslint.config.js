import js from '@eslint/js'
import prettier from 'eslint-config-prettier'
import vue from 'eslint-plugin-vue'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import typescript from 'typescript-eslint'

/** The folders of src-main from the top down. A folder may import only from rows below its own. */
const LAYERS = [
  ['hosts'],
  ['library'],
  ['studio'],
  ['features'],
  ['ble', 'uart', 'simulator', 'workspace'],
  ['stone'],
  ['radio', 'serial', 'crypto'],
  ['support'],
]

const forbid = (files, regex, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
})

const layerRules = LAYERS.flatMap((row, depth) =>
  row.map((folder) => {
    const notBelow = LAYERS.slice(0, depth + 1)
      .flat()
      .filter((other) => other !== folder)
    const upwards = notBelow.length ? `|^(\\.\\./)+(${notBelow.join('|')})/` : ''
    const electron = folder === 'hosts' ? '' : '|^electron$'
    return forbid(
      [`src-main/${folder}/**`],
      `src-renderer/${upwards}${electron}`,
      'Imports point one way: see docs/architecture.md.',
    )
  }),
)

export default defineConfig(
  { ignores: ['dist', 'release', 'coverage'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ['src-renderer/**/*.{ts,vue}'], extends: [vue.configs['flat/recommended']] },
  prettier,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['shared/**/*.ts', 'src-main/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
    },
  },
  {
    files: ['src-renderer/**'],
    languageOptions: { globals: globals.browser, parserOptions: { parser: typescript.parser } },
    rules: { 'vue/no-v-html': 'error', 'vue/require-default-prop': 'off' },
  },
  { files: ['test/{e2e,electron}/**'], languageOptions: { globals: globals.browser } },
  forbid(
    ['shared/**'],
    '^(?!\\.|zod$|suncalc$)|src-main/|src-renderer/',
    'shared/ is pure: no Node, Electron or Vue.',
  ),
  forbid(['src-renderer/**'], 'src-main/|^node:|^electron$', 'The renderer imports shared/ only.'),
  layerRules,
)
