// Brings dist/ up to date with the sources. With --whole, it builds even what has not changed.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { parseArgs } from 'node:util'
import lockfile from 'proper-lockfile'
import { bundleConsole, bundleServer } from './build/bundle.js'
import { changedPaths, filesIn, lastBuild, readSources, RECORD, ROOT } from './build/sources.js'

const DIST = join(ROOT, 'dist')

const isInConsole = (path) => path.startsWith('console/')
const isServerCode = (path) => /^(?!console\/|scripts\/).*\.ts$/.test(path)

/** A process that reads the file meanwhile gets the old one or the new one, and never a part. */
function writeWhole(path, contents) {
  if (existsSync(path) && readFileSync(path).equals(contents)) return
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(`${path}.draft`, contents, { mode: contents.toString('utf8', 0, 2) === '#!' ? 0o777 : 0o666 })
  renameSync(`${path}.draft`, path)
}

/** Writes the files, and removes all others of their kind, so that nothing outlives its source. */
function replace(isOfKind, files) {
  for (const [path, contents] of files) writeWhole(join(DIST, path), contents)
  for (const path of filesIn(DIST)) if (isOfKind(path) && !files.has(path)) rmSync(join(DIST, path))
}

async function rebuild({ whole, 'source-maps': sourceMaps }) {
  const sources = readSources()
  const paths = Object.keys(sources)
  const last = lastBuild()
  const changed = whole ? paths : changedPaths(last.sources, sources)
  if (changed.length === 0) return

  const [server, browser] = await Promise.all([
    !changed.every(isInConsole) && bundleServer(paths.filter(isServerCode), sourceMaps),
    changed.some((path) => !isServerCode(path) || last.consoleModules.includes(path)) && bundleConsole(paths),
  ])
  rmSync(RECORD, { force: true })
  // The declarations come from tsc, and only a whole build is followed by it.
  if (server) replace((path) => !isInConsole(path) && (whole || !path.endsWith('.d.ts')), server)
  if (browser) replace(isInConsole, browser.files)
  const consoleModules = browser ? browser.modules.filter(isServerCode) : last.consoleModules
  writeWhole(RECORD, Buffer.from(JSON.stringify({ sources, consoleModules })))
}

const { values } = parseArgs({ options: { whole: { type: 'boolean' }, 'source-maps': { type: 'boolean' } } })

// Processes that ask together take turns, and all but the first find nothing to do.
mkdirSync(DIST, { recursive: true })
const release = await lockfile.lock(DIST, { retries: { retries: 1200, factor: 1, minTimeout: 100 } })
try {
  await rebuild(values)
} catch (error) {
  console.error(error.message)
  process.exitCode = 1
} finally {
  await release()
}
