import { execSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** Fetches the newest releases of packages that are wanted only for their data, and removes them afterwards. */
export async function withPackages(names, work) {
  const scratch = mkdtempSync(join(tmpdir(), 'reference-data-'))
  const folderOf = (name) => join(scratch, 'node_modules', name)
  const versionOf = (name) => JSON.parse(readFileSync(join(folderOf(name), 'package.json'), 'utf8')).version
  try {
    execSync(`npm install --prefix . --ignore-scripts ${names.join(' ')}`, { cwd: scratch, stdio: 'inherit' })
    await work({ folderOf, versionOf, require: createRequire(join(scratch, 'package.json')) })
  } finally {
    rmSync(scratch, { recursive: true })
  }
}

export function writePlaces(name, data) {
  writeFileSync(
    new URL(`../domain/values/places/${name}`, import.meta.url),
    `${JSON.stringify(data, null, 2)}\n`,
  )
}
