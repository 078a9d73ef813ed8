// The loading of a registry beside a bare COPY.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { zipSync } from 'fflate'
import pg from 'pg'
import copy from 'pg-copy-streams'
import { MAIN, query, spread, timed, withLab } from './support/leadgate.js'

const LINES = 5_000_000

await withLab(async (lab) => {
  const lines = Array.from(
    { length: LINES },
    (_, n) =>
      `${[202, 312, 415, 512, 617][n % 5]},${2_000_000 + ((Math.floor(n / 5) * 1_234_567) % 7_999_999)}\n`,
  )
  const text = Buffer.from(lines.join(''))
  const path = join(lab.folder, 'registry.zip')
  writeFileSync(path, zipSync({ 'registry.txt': text }, { level: 1 }))
  const { env } = await lab.leadgate()

  async function load() {
    const child = spawn(process.execPath, [MAIN, 'registry', 'load', 'us', path], {
      env,
      cwd: lab.folder,
      stdio: ['ignore', 'ignore', 'inherit'],
    })
    let peak = 0
    const watch = setInterval(
      () =>
        (peak = Math.max(
          peak,
          /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1] * 1024e-6 || 0,
        )),
      50,
    )
    await once(child, 'exit')
    clearInterval(watch)
    const [{ size }] = await query(env.DATABASE_URL, 'select size::int from registries')
    if (size !== LINES) throw new Error(`The registry holds ${size} numbers.`)
    return peak
  }
  async function bareCopy() {
    const client = new pg.Client(env.DATABASE_URL)
    await client.connect()
    await client.query('create table bare (area smallint, line integer)')
    const { ms } = await timed(() =>
      pipeline(Readable.from([text]), client.query(copy.from('copy bare from stdin csv'))),
    )
    await client.query('drop table bare').finally(() => client.end())
    return ms
  }
  const runs = []
  for (let round = 0; round < 5; round++) runs.push({ ...(await timed(load)), bare: await bareCopy() })
  const figures = {
    seconds: ({ ms }) => ms / 1000,
    'COPY, no index': ({ bare }) => bare / 1000,
    ratio: ({ ms, bare }) => ms / bare,
    'peak MB': ({ result }) => result,
  }
  console.table(Object.fromEntries(Object.entries(figures).map(([name, of]) => [name, spread(runs.map(of))])))
})
