import { Command } from 'commander'
import { createRole, deleteRole, listRoles, NewRole, RoleChanges, updateRole } from '#domain/access/roles.js'
import { allPages } from '#domain/base/paging.js'
import { printing, printRecord, printTable, type OutputOptions } from './output.js'
import { fromFlags, withFlags } from './schema-options.js'
import { withApp } from './with-app.js'

export function rolesCommand(): Command {
  const roles = new Command('roles')

  printing(roles, 'list', 'list the roles and what they hold').action(async (options: OutputOptions) => {
    const all = await withApp((app) => allPages((page) => listRoles(app.access, page)))
    printTable(all, ['name', 'reach', 'built_in', 'permissions'], options)
  })

  withFlags(printing(roles, 'create <name>', 'create a role'), RoleChanges).action(
    async (name: string, options: OutputOptions) => {
      const role = fromFlags(NewRole, options, { name })
      printRecord(await withApp((app, actor) => createRole(app.access, actor, role)), options)
    },
  )

  withFlags(printing(roles, 'update <name>', 'change a role'), RoleChanges).action(
    async (name: string, options: OutputOptions) => {
      const changes = fromFlags(RoleChanges, options)
      printRecord(await withApp((app, actor) => updateRole(app.access, actor, name, changes)), options)
    },
  )

  roles
    .command('delete <name>')
    .description('delete a role that nothing uses')
    .action((name: string) => withApp((app, actor) => deleteRole(app.access, actor, name)))

  return roles
}
