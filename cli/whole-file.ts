import { createWriteStream, openSync, rmSync } from 'node:fs'
import { rename } from 'node:fs/promises'
import type { Writable } from 'node:stream'

/** Gives a private file its name only once `write` has succeeded, so that a part can never pass for the whole. */
export async function writeWhole(path: string, write: (file: Writable) => Promise<void>): Promise<void> {
  const partial = `${path}.partial`
  const removePart = () => rmSync(partial, { force: true })
  removePart()
  // An interrupted command exits without waiting for `write`.
  process.once('exit', removePart)
  try {
    await write(createWriteStream(partial, { fd: openSync(partial, 'wx', 0o600), flush: true }))
    await rename(partial, path)
  } finally {
    process.off('exit', removePart)
    removePart()
  }
}
