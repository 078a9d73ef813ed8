#!/usr/bin/env node
import { Interrupted } from './interruption.js'
import { program } from './program.js'

try {
  await program.parseAsync()
} catch (error) {
  console.error(`leadgate: ${error instanceof Error ? error.message : String(error)}`)
  // The work that was cut short may still be waiting, as for a pipe that nobody reads.
  if (error instanceof Interrupted) process.exit(error.exitCode)
  process.exitCode = 1
}
