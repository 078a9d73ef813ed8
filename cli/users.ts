import { randomBytes } from 'node:crypto'
import { text } from 'node:stream/consumers'
import { Command } from 'commander'
import type { Static } from 'typebox'
import { invite } from '#domain/access/staff/invitations.js'
import { removeSecondFactor } from '#domain/access/staff/second-factor.js'
import {
  createUser,
  deleteUser,
  getUser,
  listUsers,
  NewUser,
  updateUser,
  UserChanges,
  type User,
} from '#domain/access/staff/users.js'
import { parse } from '#domain/base/schema.js'
import { allPages } from '#domain/base/paging.js'
import { printing, printRecord, printTable, SHOWN_ONCE, type OutputOptions } from './output.js'
import { fromFlags, withFlags } from './schema-options.js'
import { withApp } from './with-app.js'

type Options = OutputOptions & { passwordStdin?: boolean }

// Never an argument, which other users and the shell's history would see.
const takingPassword = (command: Command) =>
  command.option('--password-stdin', 'read the password from standard input, instead of generating one')

async function withPassword(options: Options, work: (password: string) => Promise<User>): Promise<void> {
  if (options.passwordStdin)
    return printRecord(await work((await text(process.stdin)).replace(/\r?\n$/, '')), options)
  const password = randomBytes(15).toString('base64url')
  printRecord({ ...(await work(password)), password }, options, SHOWN_ONCE)
}

function update(username: string, changes: Static<typeof UserChanges>): Promise<User> {
  return withApp(async (app, actor) =>
    updateUser(app.access, actor, (await getUser(app.db, { username })).id, changes),
  )
}

export function usersCommand(): Command {
  const users = new Command('users')

  takingPassword(printing(users, 'create <username>', 'create a user'))
    .requiredOption('--role <role>', 'admin, agent, dashboard or a custom role')
    .action((username: string, options: Options & { role: string }) =>
      withPassword(options, (password) => {
        const user = parse(NewUser, { username, password, role: options.role })
        return withApp((app, actor) => createUser(app.access, actor, user))
      }),
    )

  takingPassword(
    printing(users, 'reset-password <username>', "set a new password, and end the user's sessions"),
  ).action((username: string, options: Options) =>
    withPassword(options, (password) => update(username, parse(UserChanges, { password }))),
  )

  printing(users, 'invite <username>', 'print a one-time link with which a user chooses a password')
    .option('--client <id>', "first create the user, as this partner's person")
    .option('--role <role>', 'first create the user, with this role')
    .option('--email <address>', 'create the user with this e-mail, to which a running server sends the link')
    .action(
      async (username: string, options: Options & { client?: string; role?: string; email?: string }) => {
        const { client: client_id = null, role = client_id && 'partner' } = options
        if (options.email && !role)
          throw new Error('--email is for a new user. Use `users update` to change one.')
        const invitation = await withApp(async (app, actor) => {
          const person = role && parse(NewUser, { username, role, client_id, email: options.email ?? null })
          const { id } = await (person
            ? createUser(app.access, actor, person)
            : getUser(app.db, { username }))
          return invite(app.access, actor, id, app.config)
        })
        printRecord(invitation, options)
      },
    )

  printing(users, 'list', 'list the users').action(async (options: Options) => {
    const all = await withApp((app) => allPages((page) => listUsers(app.db, page)))
    printTable(
      all,
      ['username', 'role', 'client_id', 'directory', 'second_factor', 'disabled', 'created_at'],
      options,
    )
  })

  withFlags(printing(users, 'update <username>', "change a user's role, or disable them"), UserChanges, [
    'password',
  ]).action(async (username: string, options: Options) =>
    printRecord(await update(username, fromFlags(UserChanges, options)), options),
  )

  users
    .command('reset-second-factor <username>')
    .description("remove a user's second factor, so that they can set up another")
    .action((username: string) =>
      withApp(async (app, actor) =>
        removeSecondFactor(app.access, actor, (await getUser(app.db, { username })).id),
      ),
    )

  users
    .command('delete <username>')
    .description('delete a user')
    .action((username: string) =>
      withApp(async (app, actor) => deleteUser(app.access, actor, (await getUser(app.db, { username })).id)),
    )

  return users
}
