import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import tseslint from 'typescript-eslint'

// Imports run one way: each layer may import only those to its right.
const layers = ['cli', 'app', 'routes', 'plugins', 'domain', 'db']

const ban = (regex, message) => ({ regex, message })
const noFastify = ban('^(@fastify/|fastify)', 'The domain and the database know nothing of HTTP.')
const noSql = ban('^(kysely|pg)$|/db/', 'Routes hold no SQL: call the domain.')
const onlyTheApi = {
  // The one exception is how a CSV cell is kept from running as a formula, which must not be written twice.
  ...ban('/(cli|routes|plugins|domain|db)/(?!leads/files/cells)', 'The console speaks only the public API.'),
  allowTypeImports: true,
}
const alsoBanned = { routes: [noSql], domain: [noFastify], db: [noFastify] }

const importDirection = layers.slice(1).map((layer, index) => {
  const above = [...layers.slice(0, index + 1), 'index'].join('|')
  const upwards = ban(`^(\\./|(\\.\\./)+)(${above})(/|\\.js$)`, `Imports run ${layers.join(' → ')}.`)
  return {
    files: [`${layer}.ts`, `${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [upwards, ...(alsoBanned[layer] ?? [])] }] },
  }
})

export default defineConfig(
  { ignores: ['dist', '.tap', 'leadgate-data'] },
  js.configs.recommended,
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: { globals: globals.node },
    rules: { 'no-unused-vars': ['error', { ignoreRestSiblings: true }] },
  },
  {
    files: ['**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      // Fastify tells plugins and hooks from their callback forms by the promise they return.
      '@typescript-eslint/require-await': 'off',
    },
  },
  importDirection,
  { files: ['console/public/**'], languageOptions: { globals: globals.browser, sourceType: 'script' } },
  {
    files: ['console/**/*.{ts,tsx}'],
    rules: {
      '@typescript-eslint/no-restricted-imports': ['error', { patterns: [onlyTheApi] }],
    },
  },
)
