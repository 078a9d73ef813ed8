import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

/**
 * Each released format version, by its commit, the oldest first. To add one, list it here, give scene.js a subject for
 * what it newly stores, and run `node test/promises/make-fixtures.js COMMIT`.
 */
export const RELEASES = ['5dcbaba', '88fe0f1']

const ROOT = fileURLToPath(new URL('../..', import.meta.url))

export const fixture = (release, name = '') =>
  fileURLToPath(new URL(`../fixtures/releases/${release}/${name}`, import.meta.url))

const quietly = (file, args, cwd) => execFileSync(file, args, { cwd, stdio: 'pipe' })

/** A shallow clone or an archive lacks the released commits. */
export function isInHistory(release) {
  try {
    quietly('git', ['cat-file', '-e', `${release}^{commit}`], ROOT)
    return true
  } catch {
    return false
  }
}

/** Builds a release in an empty folder, and returns the path of its `leadgate` command. */
export function buildRelease(release, folder) {
  quietly('git', ['clone', '--quiet', '--no-checkout', ROOT, '.'], folder)
  quietly('git', ['checkout', '--quiet', release], folder)
  quietly('npm', ['ci'], folder)
  return `${folder}/dist/cli/main.js`
}
