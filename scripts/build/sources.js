// What dist/ is made from, and whether that has changed. Every test file asks, so this loads no build tool.
import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
const FOLDERS = ['cli', 'console', 'db', 'domain', 'plugins', 'routes', 'scripts/build']

/** Lists the sources of the last build. It is written last, so a build that was cut short has none. */
export const RECORD = join(ROOT, 'dist/sources.json')

export const fromRoot = (path) => relative(ROOT, path).replaceAll(sep, '/')

/** The files below a folder, by their paths from it. Hidden ones are an editor's, and no sources. */
export const filesIn = (folder) =>
  readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .flatMap((entry) =>
      entry.isDirectory()
        ? filesIn(join(folder, entry.name)).map((path) => `${entry.name}/${path}`)
        : entry.name,
    )

function digestOf(path) {
  try {
    return createHash('sha1')
      .update(readFileSync(join(ROOT, path)))
      .digest('base64')
  } catch (error) {
    // An editor that saves by renaming may have just taken it away.
    if (error.code !== 'ENOENT') throw error
  }
}

/** A digest of each source file, by its path. Contents count, because a moved file keeps its time. */
export function readSources() {
  const paths = [
    ...readdirSync(ROOT).filter((name) => /^(\w.*\.ts|(package|package-lock|tsconfig)\.json)$/.test(name)),
    'scripts/build.js',
    ...FOLDERS.flatMap((folder) => filesIn(join(ROOT, folder)).map((path) => `${folder}/${path}`)),
  ]
  return Object.fromEntries(paths.map((path) => [path, digestOf(path)]))
}

export function lastBuild() {
  try {
    return { ...JSON.parse(readFileSync(RECORD, 'utf8')), finishedAt: statSync(RECORD).mtimeMs }
  } catch {
    return { sources: {}, consoleModules: [], finishedAt: 0 }
  }
}

/** The paths that were added, edited or deleted. */
export const changedPaths = (before, now) =>
  Object.keys({ ...before, ...now }).filter((path) => before[path] !== now[path])
