import { createRequire } from 'node:module'

export const { version: VERSION } = createRequire(import.meta.url)('leadgate/package.json') as {
  version: string
}
