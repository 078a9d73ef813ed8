// What a subject fills a release with.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratchFolder } from '../support/database.js'
import { run } from '../support/processes.js'
import { asClient, checked } from './remote.js'

export const HOUR = 3_600_000
export const DAY = 24 * HOUR

export const fromNow = (ms) => new Date(Date.now() + ms).toISOString()

/** Gives the numbers of an area that are kept for fiction, one after another. */
export function phonesIn(areaCode) {
  let line = 100
  return () => `+1${areaCode}5550${line++}`
}

/** Runs a release's commands, and gives what they print. */
export const commandOf =
  (main, env, nodeFlags = []) =>
  async (...args) => {
    const { code, stdout, stderr } = await run(process.execPath, [...nodeFlags, main, ...args, '--json'], {
      env,
    })
    if (code !== 0) throw new Error(`leadgate ${args.join(' ')}: ${stderr}`)
    return JSON.parse(stdout)
  }

export function toolsFor(t, { url, env, main, admin }) {
  const folder = scratchFolder()

  function file(name, lines) {
    writeFileSync(join(folder, name), `${lines.join('\n')}\n`)
    return join(folder, name)
  }

  /** A caller, with the credentials that a check will need to be it again. */
  async function newClient(name, settings) {
    const { client_id, client_secret } = await admin('POST', 'clients', {
      name,
      role: 'partner',
      ...settings,
    })
    const credentials = { client_id, client_secret }
    const unchecked = await asClient(url, credentials)
    return Object.assign(checked(unchecked), { id: client_id, credentials, unchecked })
  }

  /** Imports as if it were 40 days ago: in an earlier month, and too long ago to make duplicates. */
  function importLongAgo(client, lines, settings) {
    const clock = `data:text/javascript,const now = Date.now; Date.now = () => now() - ${40 * DAY}`
    const command = commandOf(main, { ...env, ...settings }, ['--import', clock])
    return command('import', file('old.csv', lines), '--client', client.id)
  }

  // A subject adds to `reads` the paths whose replies must stay the same. They are read once all is filled.
  return { t, url, env, admin, command: commandOf(main, env), file, newClient, importLongAgo, reads: [] }
}
