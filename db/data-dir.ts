import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { link, mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'

/** Writes a temporary file that only its owner can read, and has `publish` give it its final name. */
async function writeAtomically(
  publish: typeof rename,
  dataDir: string,
  name: string,
  content: string,
): Promise<string> {
  const path = join(dataDir, name)
  await mkdir(dataDir, { recursive: true, mode: 0o700 })
  const draft = `${path}.${randomBytes(4).toString('hex')}.partial`
  try {
    await writeFile(draft, content, { mode: 0o600, flag: 'wx', flush: true })
    await publish(draft, path)
  } finally {
    await rm(draft, { force: true })
  }
  return path
}

/** Writes a file that only its owner can read, and returns its path. It is replaced in one step, so writers may race. */
export const writePrivateFile = (dataDir: string, name: string, content: string): Promise<string> =>
  writeAtomically(rename, dataDir, name, content)

/** The secret kept under this name, unless its file is missing or empty. */
export async function keptSecret(dataDir: string, name: string): Promise<string | undefined> {
  const path = join(dataDir, name)
  return (existsSync(path) && (await readFile(path, 'utf8')).trim()) || undefined
}

/** Keeps a new random secret, unless there is such a file. Processes that race to make it all get the same one. */
export async function newSecretFile(dataDir: string, name: string): Promise<string | undefined> {
  if (!existsSync(join(dataDir, name))) {
    const secret = randomBytes(32).toString('base64url')
    // Unlike a rename, a link never replaces the winner's file.
    await writeAtomically(link, dataDir, name, `${secret}\n`).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EEXIST') throw error
    })
  }
  return keptSecret(dataDir, name)
}

/** Saves the key, since the next start may have no SECRET_KEY set. The key that it replaces is kept, for older backups. */
export async function keepSecretKey(dataDir: string, key: string): Promise<void> {
  const old = await keptSecret(dataDir, 'secret-key')
  if (old === key) return
  if (old) await writePrivateFile(dataDir, `secret-key.replaced-${Date.now()}`, `${old}\n`)
  await writePrivateFile(dataDir, 'secret-key', `${key}\n`)
}
