import { readFile } from 'node:fs/promises'
import { fileURLToPath } from 'node:url'

/** Where the build puts everything that a browser loads. */
export const BROWSER_FILES = fileURLToPath(new URL('../console/', import.meta.url))

export const builtFile = (path: string): Promise<Buffer> => readFile(BROWSER_FILES + path)
