import { Command } from 'commander'
import { VERSION } from '../version.js'
import { backupCommand, restoreCommand } from './backup.js'
import { clientsCommand } from './clients.js'
import { destinationsCommand } from './destinations.js'
import { exportCommand } from './export.js'
import { importCommand } from './import.js'
import { keysCommand } from './keys.js'
import { logsCommand } from './logs.js'
import { registryCommand } from './registry.js'
import { rolesCommand } from './roles.js'
import { startCommand } from './start.js'
import { statementsCommand } from './statements.js'
import { usersCommand } from './users.js'

export const program = new Command('leadgate')
  .description("The front door of a call centre's lead system. Settings come from the environment and .env.")
  .version(VERSION)
  .addCommand(startCommand())
  .addCommand(clientsCommand())
  .addCommand(usersCommand())
  .addCommand(rolesCommand())
  .addCommand(keysCommand())
  .addCommand(logsCommand())
  .addCommand(importCommand())
  .addCommand(exportCommand())
  .addCommand(destinationsCommand())
  .addCommand(statementsCommand())
  .addCommand(registryCommand())
  .addCommand(backupCommand())
  .addCommand(restoreCommand())
