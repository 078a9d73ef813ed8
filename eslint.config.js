import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import tseslint from 'typescript-eslint'

// Imports run one way: each layer may import only those to its right.
const layers = ['cli', 'app', 'routes', 'plugins', 'domain', 'db']

// The same inside domain/, in the order of a lead's life: each subject may import only those before it.
const subjects = [
  'base',
  'values',
  'sheets',
  'access',
  'leads',
  'opt-outs',
  'outbound',
  'buying',
  'intake',
  'calling',
  'delivery',
  'billing',
  'reports',
  'erasure',
  'clients',
  'alerts',
  'upkeep',
]

const ban = (regex, message) => ({ regex, message })
const noFastify = ban('^(@fastify/|fastify)', 'The domain and the database know nothing of HTTP.')
const noSql = ban('^(kysely|pg)$|^#db/', 'Routes hold no SQL: call the domain.')
const noClimbing = ban(
  '^(\\.\\./){3}|^[./]+/(db|domain|plugins)/',
  'Import it as #db/…, #domain/… or #plugins/….',
)
const onlyTheApi = {
  // Not to be written twice: how a CSV cell is kept from running as a formula, a condition's words, what counts as
  // consent, the dimensions, return reasons, what a form lacks, how roles inherit, and the kinds of alert.
  ...ban(
    '[#/](cli|routes|plugins|domain|db)/(?!sheets/cells|leads/condition-words|leads/consent|leads/dimensions|calling/attempts/return-reasons|intake/forms/needs|access/permissions|alerts/kinds)',
    'The console speaks only the public API.',
  ),
  allowTypeImports: true,
}
const alsoBanned = { routes: [noSql], domain: [noFastify], db: [noFastify] }

function bansIn(layer) {
  const above = [...layers.slice(0, layers.indexOf(layer)), 'index'].join('|')
  const upwards = ban(`^(#|\\./|(\\.\\./)+)(${above})(/|\\.js$)`, `Imports run ${layers.join(' → ')}.`)
  return [upwards, noClimbing, ...(alsoBanned[layer] ?? [])]
}
const restrict = (files, patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } })

const importDirection = [
  ...layers.map((layer) => restrict([`${layer}.ts`, `${layer}/**`], bansIn(layer))),
  restrict(['domain/**'], [ban('.', 'Put this file in a subject, or add its subject to eslint.config.js.')]),
  ...subjects.map((subject, index) => {
    const earlier = subjects.slice(0, index).join('|')
    const order = `Subjects run ${subjects.join(' → ')}. Each imports only those before it, as #domain/….`
    const outOfOrder = ban(`^#domain/(?!(${earlier})/)|^(\\.\\./)+(${subjects.join('|')})/`, order)
    return restrict([`domain/${subject}/**`], [...bansIn('domain'), outOfOrder])
  }),
]

const oneNameAtATime = {
  selector: [
    'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
    'AssignmentExpression[left.type="ArrayPattern"][right.type="ArrayExpression"]',
  ].join(),
  message: 'Give each name a statement of its own, so that it stands beside its value.',
}

export default defineConfig(
  { ignores: ['dist', '.tap', 'coverage', 'leadgate-data', 'console/.generated'] },
  js.configs.recommended,
  { rules: { 'no-restricted-syntax': ['error', oneNameAtATime] } },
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
