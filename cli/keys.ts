import { Command } from 'commander'
import { describeTokenKeys, KeyRotation, rotateTokenKey } from '#domain/access/tokens/token-keys.js'
import { printing, printRecord, printTable, type OutputOptions } from './output.js'
import { fromFlags, withFlags } from './schema-options.js'
import { withApp } from './with-app.js'

export function keysCommand(): Command {
  const keys = new Command('keys').description('manage the keys that sign access tokens')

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

  return keys
}
