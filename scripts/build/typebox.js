// TypeBox is nearly 700 modules, which take a fifth of each start to load, so it is the one package that is bundled.
// A user's module imports the installed copy. Schemas are plain data, and pass between the two. The parts that keep
// state are taken from the installed copy, so that a format, a setting or a locale that a module sets applies to both.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fromRoot, ROOT } from './sources.js'

const SHARED = {
  'format/index.mjs': `export { Format } from 'typebox/format'`,
  'system/settings/settings.mjs': `import { Settings } from 'typebox/system'; export const { Get, Set, Reset } = Settings`,
  'system/locale/_config.mjs': `import { Locale } from 'typebox/system'; export const { Get, Set, Reset } = Locale`,
}

export const sharedTypeBoxState = {
  name: 'shared-typebox-state',
  load: {
    filter: { id: /node_modules.typebox/ },
    handler: (path) => SHARED[fromRoot(path).split('/typebox/build/')[1]],
  },
}

export const isBundledTypeBox = (name) => /^typebox(?!\/(format|system)$)(\/|$)/.test(name)

export const typeBoxLicence = () =>
  `/*!\n${readFileSync(join(ROOT, 'node_modules/typebox/license'), 'utf8')}\n*/`
