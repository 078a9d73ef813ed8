import { Command } from 'commander'
import { keepSecretKey } from '#db/data-dir.js'
import { reseal } from '#domain/access/sealed.js'
import { describeTokenKeys, KeyRotation, rotateTokenKey } from '#domain/access/tokens/token-keys.js'
import { printing, printRecord, printTable, type OutputOptions } from './output.js'
import { fromFlags, withFlags } from './schema-options.js'
import { withApp } from './with-app.js'

export function keysCommand(): Command {
  const keys = new Command('keys')

  printing(keys, 'list', 'list the published keys').action(async (options: OutputOptions) => {
    const all = await withApp(async (app) => describeTokenKeys(await app.access.refresh()))
    printTable(all, ['kid', 'state', 'activates_at', 'retires_at'], options)
  })

  withFlags(
    printing(keys, 'rotate', 'publish a new key now and sign with it later; issued tokens stay valid'),
    KeyRotation,
  ).action(async (options: OutputOptions) => {
    const { activate_in_seconds } = fromFlags(KeyRotation, options)
    printRecord(
      await withApp((app, actor) => rotateTokenKey(app.access, actor, activate_in_seconds)),
      options,
    )
  })

  printing(keys, 'reseal', 'seal with SECRET_KEY all that a key in PREVIOUS_SECRET_KEYS had sealed').action(
    async (options: OutputOptions) => {
      const result = await withApp(async ({ access, config }, actor) => {
        const resealed = await reseal(access, actor)
        if (config.SECRET_KEY && !config.DATABASE_URL) await keepSecretKey(config.DATA_DIR, config.SECRET_KEY)
        const days = Math.ceil(config.REFRESH_TOKEN_TTL / 86_400)
        const dropping_the_old_key_ends = [
          `Refresh tokens that were issued under it. They expire within ${days} days, and their clients can get new ones.`,
          'Restoring the backups that were made before now. Make a new one, and keep the old key with the old ones.',
        ]
        return { resealed, dropping_the_old_key_ends }
      })
      if (options.json) return printRecord(result, options)
      console.log(
        `${result.resealed} stored values were sealed anew. Dropping the old key will end:\n- ${result.dropping_the_old_key_ends.join('\n- ')}`,
      )
    },
  )

  return keys
}
