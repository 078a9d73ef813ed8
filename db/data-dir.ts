import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { link, mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'

/** Writes a file that only its owner can read, and returns its path. It is replaced in one step, so writers may race. */
export async function writePrivateFile(dataDir: string, name: string, content: string): Promise<string> {
  const path = join(dataDir, name)
  await mkdir(dataDir, { recursive: true, mode: 0o700 })
  const draft = `${path}.${randomBytes(4).toString('hex')}.partial`
  try {
    await writeFile(draft, content, { mode: 0o600, flag: 'wx', flush: true })
    await rename(draft, path)
  } finally {
    await rm(draft, { force: true })
  }
  return path
}

/** The secret kept under this name, unless its file is missing or empty. */
export async function keptSecret(dataDir: string, name: string): Promise<string | undefined> {
  const path = join(dataDir, name)
  return (existsSync(path) && (await readFile(path, 'utf8')).trim()) || undefined
}

/** Keeps a new random secret, unless there is such a file. Processes that race to make it all get the same one. */
export async function newSecretFile(dataDir: string, name: string): Promise<string | undefined> {
  const path = join(dataDir, name)
  if (!existsSync(path)) {
    const secret = randomBytes(32).toString('base64url')
    const draft = await writePrivateFile(dataDir, `${name}.${randomBytes(4).toString('hex')}`, `${secret}\n`)
    // Unlike a rename, a link never replaces the winner's file.
    await link(draft, path).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EEXIST') throw error
    })
    await rm(draft)
  }
  return keptSecret(dataDir, name)
}

/** The next start may have no SECRET_KEY set. A key that this one replaces is kept too: older backups need it. */
export async function keepSecretKey(dataDir: string, key: string): Promise<void> {
  const old = await keptSecret(dataDir, 'secret-key')
  if (old === key) return
  if (old) await writePrivateFile(dataDir, `secret-key.replaced-${Date.now()}`, `${old}\n`)
  await writePrivateFile(dataDir, 'secret-key', `${key}\n`)
}
