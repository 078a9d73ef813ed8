import { createWriteStream } from 'node:fs'
import { rename, rm } from 'node:fs/promises'
import type { Writable } from 'node:stream'

/** Gives a private file its name only once `write` has succeeded, so that a part can never pass for the whole. */
export async function writeWhole(path: string, write: (file: Writable) => Promise<void>): Promise<void> {
  const partial = `${path}.partial`
  try {
    await rm(partial, { force: true })
    await write(createWriteStream(partial, { flags: 'wx', mode: 0o600, flush: true }))
    await rename(partial, path)
  } finally {
    await rm(partial, { force: true })
  }
}
