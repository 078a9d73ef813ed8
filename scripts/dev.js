// Serves the API and the console, and after each edit builds again and restarts. It has the settings of `npm start`.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { changedPaths, readSources, ROOT } from './build/sources.js'

const POLL_MS = 500

const node = (file, ...args) => spawn(process.execPath, [join(ROOT, file), ...args], { stdio: 'inherit' })

let server

async function stopServer() {
  if (server?.kill()) await once(server, 'exit')
}

/** An edit that does not build leaves the server as it was. */
async function restart() {
  const [code] = await once(node('scripts/build.js'), 'exit')
  if (code !== 0) return
  await stopServer()
  server = node('dist/cli/main.js', 'start')
}

let served = readSources()
await restart()
// Imported only now, because there may have been no build before.
const { interruption } = await import('../dist/cli/interruption.js')

for (const stopped = interruption(); !stopped.aborted; await sleep(POLL_MS)) {
  const sources = readSources()
  const [changed] = changedPaths(served, sources)
  if (!changed) continue
  served = sources
  console.log(`${changed} has changed. Building…`)
  await restart()
}
await stopServer()
