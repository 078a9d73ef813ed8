import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { createGunzip, createGzip } from 'node:zlib'
import { Command } from 'commander'
import { backUp, restore, type RowCounts } from '#db/backup.js'
import { keepSecretKey } from '#db/data-dir.js'
import { appliedMigrations } from '#db/migrate.js'
import { operator } from '#domain/access/actor.js'
import { audit } from '#domain/access/logs/audit.js'
import { demandOpenable } from '#domain/access/sealed.js'
import { Vault } from '#domain/access/vault.js'
import { loadConfig } from '../config.js'
import { openFile } from './input.js'
import { printRecord, type OutputOptions } from './output.js'
import { progress } from './progress.js'
import { writeWhole } from './whole-file.js'
import { withStore } from './with-app.js'

const summary = (file: string, counts: RowCounts) => ({
  file,
  leads: counts.leads,
  clients: counts.clients,
  rows: Object.values(counts).reduce((sum, count) => sum + count, 0),
})

async function backUpTo(path: string, options: OutputOptions): Promise<void> {
  const config = loadConfig()
  const nothing = new Error('There is nothing to back up. Check DATA_DIR or DATABASE_URL.')
  if (!config.DATABASE_URL && !existsSync(config.DATA_DIR)) throw nothing
  const bar = progress('rows')
  const counts = await withStore(config, async ({ pools: { shared: db }, secretKey }) => {
    if ((await appliedMigrations(db)).length === 0) throw nothing
    // A backup under the wrong key would be found useless only on the day that it is needed.
    const vault = new Vault(secretKey, config.PREVIOUS_SECRET_KEYS)
    await demandOpenable(db, vault)
    await audit(db, operator(), 'backup.created', null)
    const write = (text: AsyncIterable<string>) =>
      writeWhole(path, (file) => pipeline(text, createGzip(), file))
    return backUp(db, vault.mac('backup', '').toString('base64url'), write, (count) => bar.advance(count))
  })
  bar.end()
  const key = config.SECRET_KEY
    ? 'the value of SECRET_KEY'
    : `the file ${join(config.DATA_DIR, 'secret-key')}`
  const keep_with_it = `The secret key (${key})${config.PREVIOUS_SECRET_KEYS ? ', and PREVIOUS_SECRET_KEYS' : ''}. A restore needs it, and the backup does not hold it.`
  printRecord({ ...summary(path, counts), keep_with_it }, options)
}

async function* linesOf(path: string): AsyncGenerator<string> {
  const text = createGunzip()
  // A failure on the way also ends `text`, and is reported from there.
  pipeline((await openFile(path)).createReadStream(), text).catch(() => undefined)
  try {
    // Not readline, which also breaks lines at characters that JSON leaves unescaped.
    let unfinished = ''
    for await (const piece of text.setEncoding('utf8') as AsyncIterable<string>) {
      const lines = (unfinished + piece).split('\n')
      unfinished = lines.pop() ?? ''
      yield* lines
    }
  } catch (error) {
    throw new Error(`${path} is not a Leadgate backup, or is damaged or cut short. Nothing was restored.`, {
      cause: error,
    })
  }
}

async function restoreFrom(path: string, options: OutputOptions & { replace?: boolean }): Promise<void> {
  const config = loadConfig()
  const bar = progress('rows')
  const counts = await withStore(config, async ({ pools: { shared: db }, secretKey }) => {
    const vault = new Vault(secretKey, config.PREVIOUS_SECRET_KEYS)
    const restored = await restore(db, linesOf(path), {
      isOurKey: (check) => vault.made(Buffer.from(check, 'base64url'), 'backup', ''),
      verify: (trx) => demandOpenable(trx, vault),
      replace: options.replace === true,
      onRows: (count) => bar.advance(count),
      report: console.error,
    })
    await audit(db, operator(), 'backup.restored', null)
    return restored
  })
  bar.end()
  if (config.SECRET_KEY && !config.DATABASE_URL) await keepSecretKey(config.DATA_DIR, config.SECRET_KEY)
  console.error(
    'Opt-outs and erasures since this backup was made are not in it. Enter them again before anybody calls.',
  )
  printRecord(summary(path, counts), options)
}

export function backupCommand(): Command {
  return new Command('backup')
    .argument('<file>', 'such as leadgate.backup.gz')
    .option('--json', 'print JSON')
    .action(backUpTo)
}

export function restoreCommand(): Command {
  return new Command('restore')
    .argument('<file>')
    .option('--replace', 'discard what the database holds now')
    .option('--json', 'print JSON')
    .action(restoreFrom)
}
