// Writes the types of the console's API client, from the OpenAPI document that the server itself makes.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import openapiTS, { astToString } from 'openapi-typescript'
import { buildApp } from '../dist/app.js'
import { loadConfig } from '../dist/config.js'
import { ROOT } from './build/sources.js'

const scratch = mkdtempSync(join(tmpdir(), 'leadgate-types-'))
const { POSTGRES_BIN_DIR } = process.env
try {
  const app = await buildApp({
    config: loadConfig({ DATA_DIR: join(scratch, 'data'), LOG_LEVEL: 'silent', POSTGRES_BIN_DIR }),
  })
  await app.ready()
  const document = app.swagger()
  await app.close()
  const types = await openapiTS(document, { defaultNonNullable: false })
  mkdirSync(join(ROOT, 'console/.generated'), { recursive: true })
  writeFileSync(join(ROOT, 'console/.generated/api.d.ts'), astToString(types))
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
