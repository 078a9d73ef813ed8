#!/usr/bin/env node
import { createRequire } from 'node:module'
import { Interrupted } from './interruption.js'

// Where Node can, it loads the same modules a quarter faster by require.
const { program } = process.features.require_module
  ? (createRequire(import.meta.url)('./program.js') as typeof import('./program.js'))
  : await import('./program.js')

try {
  await program.parseAsync()
} catch (error) {
  console.error(`leadgate: ${error instanceof Error ? error.message : String(error)}`)
  // The work that was cut short may still be waiting, as for a pipe that nobody reads.
  if (error instanceof Interrupted) process.exit(error.exitCode)
  process.exitCode = 1
}
