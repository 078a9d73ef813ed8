#!/usr/bin/env node
import { createRequire } from 'node:module'
import { Interrupted } from './interruption.js'
import { loadProgram } from './program.js'

// The command's name is the first word, or the second after `help`. No option before it takes a value.
const words = process.argv.slice(2).filter((word) => !word.startsWith('-'))
// Every command needs most of what this imports. Where Node can, it loads that a quarter faster by require.
if (words.length > 0 && process.features.require_module) createRequire(import.meta.url)('./with-app.js')
const program = await loadProgram((name) => name === words[words[0] === 'help' ? 1 : 0])

try {
  await program.parseAsync()
} catch (error) {
  console.error(`leadgate: ${error instanceof Error ? error.message : String(error)}`)
  // The work that was cut short may still be waiting, as for a pipe that nobody reads.
  if (error instanceof Interrupted) process.exit(error.exitCode)
  process.exitCode = 1
}
