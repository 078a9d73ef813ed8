import { open, type FileHandle } from 'node:fs/promises'
import { InvalidArgumentError } from 'commander'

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
