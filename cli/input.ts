import { open, type FileHandle } from 'node:fs/promises'
import { buffer } from 'node:stream/consumers'
import { InvalidArgumentError } from 'commander'
import { markedEncodingOf } from '#domain/base/unicode.js'

export function jsonOption(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new InvalidArgumentError('It is not valid JSON.')
  }
}

export async function openFile(path: string): Promise<FileHandle> {
  const file = await open(path).catch((error: NodeJS.ErrnoException) => {
    throw new Error(`${path} ${error.code === 'ENOENT' ? 'does not exist' : 'cannot be opened'}.`, {
      cause: error,
    })
  })
  if ((await file.stat()).isFile()) return file
  await file.close()
  throw new Error(`${path} is not a file.`)
}

/** JSON from a file, or from standard input for `-`. It can hold secrets, which an argument would show to others. */
export async function readJson(path: string): Promise<unknown> {
  const bytes = await buffer(path === '-' ? process.stdin : (await openFile(path)).createReadStream())
  try {
    return JSON.parse(new TextDecoder(markedEncodingOf(bytes), { fatal: true }).decode(bytes))
  } catch (error) {
    throw new Error(`${path === '-' ? 'The input' : path} is not valid JSON in UTF-8.`, { cause: error })
  }
}
