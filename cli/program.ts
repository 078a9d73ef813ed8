import { Command } from 'commander'
import { VERSION } from '../version.js'

// A command's module brings much of the app with it, so what the list of commands shows is written here.
const COMMANDS = [
  {
    usage: 'start',
    description: 'migrate the database, then serve',
    load: async () => (await import('./start.js')).startCommand(),
  },
  {
    usage: 'clients',
    description: 'manage the partners and dashboards that may call the API',
    load: async () => (await import('./clients.js')).clientsCommand(),
  },
  {
    usage: 'users',
    description: 'manage staff accounts',
    load: async () => (await import('./users.js')).usersCommand(),
  },
  {
    usage: 'roles',
    description: 'manage custom roles',
    load: async () => (await import('./roles.js')).rolesCommand(),
  },
  {
    usage: 'keys',
    description: 'manage the keys that sign access tokens, and replace SECRET_KEY',
    load: async () => (await import('./keys.js')).keysCommand(),
  },
  {
    usage: 'logs',
    description: 'read the audit log and the call log, newest first',
    load: async () => (await import('./logs.js')).logsCommand(),
  },
  {
    usage: 'import [options] <file>',
    description: 'import leads from a CSV, TSV, xlsx, HTML or JSON Lines file, zipped or not',
    load: async () => (await import('./import.js')).importCommand(),
  },
  {
    usage: 'export [options] [file]',
    description: 'export leads as CSV, or as NDJSON to a file that ends in .ndjson',
    load: async () => (await import('./export.js')).exportCommand(),
  },
  {
    usage: 'destinations',
    description: 'manage the diallers and lead systems that leads are sent to',
    load: async () => (await import('./destinations.js')).destinationsCommand(),
  },
  {
    usage: 'statements [options]',
    description: 'show what each partner is owed for a month',
    load: async () => (await import('./statements.js')).statementsCommand(),
  },
  {
    usage: 'do-not-call',
    description: "add a file of numbers to the centre's do-not-call list",
    load: async () => (await import('./do-not-call.js')).doNotCallCommand(),
  },
  {
    usage: 'registry',
    description: 'keep copies of national do-not-call registries',
    load: async () => (await import('./registry.js')).registryCommand(),
  },
  {
    usage: 'backup [options] <file>',
    description: 'write everything to one file, consistently, also while serving',
    load: async () => (await import('./backup.js')).backupCommand(),
  },
  {
    usage: 'restore [options] <file>',
    description: 'load a backup into an empty database, embedded or external; it needs the same SECRET_KEY',
    load: async () => (await import('./backup.js')).restoreCommand(),
  },
]

/** The `leadgate` command. The commands that are not wanted are only listed, and cannot be run. */
export async function loadProgram(isWanted: (name: string) => boolean = () => true): Promise<Command> {
  const program = new Command('leadgate')
    .description(
      "The front door of a call centre's lead system. Settings come from the environment and .env.",
    )
    .version(VERSION)
  for (const { usage, description, load } of COMMANDS) {
    if (isWanted(usage.replace(/ .*/, ''))) program.addCommand((await load()).description(description))
    else program.command(usage).description(description)
  }
  return program
}
