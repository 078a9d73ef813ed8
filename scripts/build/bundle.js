// Turns the sources into the files of dist/, in memory. It checks no types: `npm run lint` does.
import { readFileSync } from 'node:fs'
import { isAbsolute, join } from 'node:path'
import { fromRoot, ROOT } from './sources.js'
import { isBundledTypeBox, sharedTypeBoxState, typeBoxLicence } from './typebox.js'

// Node spends more time on finding and linking a module than on compiling it, so the modules of a folder share a
// chunk. The sheet readers, the plugins and the commands stay apart, because each is loaded only where it is needed.
const SHARES_A_CHUNK = /^(db|routes|domain\/(?!sheets\/)[\w-]+)(?=\/)|(?<=node_modules\/)typebox/

const chunkOf = (path) => SHARES_A_CHUNK.exec(fromRoot(path))?.[0].replace('/', '-')

// Rolldown's own helpers come by the name of a package that is not installed.
const isExternal = (name) =>
  !isAbsolute(name) && !/^([.#\0]|@oxc-project\/runtime)/.test(name) && !isBundledTypeBox(name)

/** package.json points these imports at dist/, for the tests. The build must follow them to the source. */
const ownImports = {
  name: 'own-imports',
  resolveId: { filter: { id: /^#/ }, handler: (name) => join(ROOT, name.slice(1).replace(/\.js$/, '.ts')) },
}

const contentsOf = (output, folder = '') =>
  output.map(({ fileName, code, source }) => [folder + fileName, Buffer.from(code ?? source)])

/** The code goes to dist/chunks/. Each source file keeps its path in dist/, and exports from there what it did. */
export async function bundleServer(paths, withSourceMaps) {
  const { build } = await import('rolldown')
  const { output } = await build({
    cwd: ROOT,
    input: Object.fromEntries(paths.map((path) => [path.replace(/\.ts$/, ''), join(ROOT, path)])),
    platform: 'node',
    external: isExternal,
    preserveEntrySignatures: 'allow-extension',
    plugins: [ownImports, sharedTypeBoxState],
    checks: { pluginTimings: false },
    write: false,
    output: {
      dir: 'dist',
      sourcemap: withSourceMaps,
      // The log names an error by its class.
      keepNames: true,
      minifyInternalExports: false,
      chunkFileNames: 'chunks/[name].js',
      codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: chunkOf }] },
      banner: ({ name }) => (name === 'typebox' ? typeBoxLicence() : ''),
    },
  })
  return new Map(contentsOf(output))
}

/** Also gives the modules that went into it, some of which it shares with the server. */
export async function bundleConsole(paths) {
  const { build } = await import('vite')
  const { output } = await build({
    root: join(ROOT, 'console'),
    plugins: [{ ...ownImports, enforce: 'pre' }],
    build: { write: false },
  })
  const copied = paths
    .filter((path) => path.startsWith('console/public/'))
    .map((path) => [path.replace('public/', ''), readFileSync(join(ROOT, path))])
  return {
    files: new Map([...contentsOf(output, 'console/'), ...copied]),
    modules: output.flatMap(({ moduleIds = [] }) => moduleIds.map(fromRoot)),
  }
}
