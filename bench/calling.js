// The queue with 100,000 and with 1,000,000 leads stored, and the loading of a registry beside a bare COPY.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { zipSync } from 'fflate'
import pg from 'pg'
import copy from 'pg-copy-streams'
import {
  bearer,
  closedHours,
  expect,
  MAIN,
  median,
  query,
  spread,
  timed,
  withLab,
} from './support/leadgate.js'
import { seed } from './support/seed.js'

const SIZES = process.env.SIZES?.split(',').map(Number) ?? [100_000, 1_000_000]
const ROUNDS = 51
const LINES = 5_000_000

/** One lead in five has been tried, and its retry is due. */
const TRIED = `update leads set work = jsonb_build_object('attempts', 1, 'misses', 1, 'result_at', time, 'due', 'retry', 'due_at', time)
  from (select id, to_char(created_at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') as time from leads) thrown
  where thrown.id = leads.id and hashtext(phone) % 5 = 0`

async function queue(lab) {
  const centres = []
  for (const size of SIZES) {
    const day = await lab.leadgate({ ACCESS_TOKEN_TTL: '3600', CALL_FROM: '00:00', CALL_UNTIL: '24:00' })
    await seed(day.env, size, { then: TRIED })
    const [CALL_FROM, CALL_UNTIL] = closedHours()
    const night = await lab.leadgate({
      ...day.env,
      PORT: undefined,
      PUBLIC_URL: day.url,
      CALL_FROM,
      CALL_UNTIL,
    })
    const headers = {
      authorization: await bearer(day.url, day.createClient('admin')),
      'content-type': 'application/json',
    }
    const post = (status, server, path, body = {}) =>
      expect(
        status,
        fetch(`${server.url}/api/v1/${path}`, { method: 'POST', headers, body: JSON.stringify(body) }),
      )
    await post(201, day, 'calling-rules', {
      name: 'Three a day',
      country: 'US',
      max_attempts: 3,
      per_hours: 24,
    })
    centres.push({ day, night, post })
  }
  const table = {}
  for (const [when, status] of [
    ['day', 200],
    ['night', 204],
  ]) {
    const times = centres.map(() => [])
    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, { post, ...servers }] of centres.entries()) {
        const { ms, result } = await timed(async () =>
          (await post(status, servers[when], 'queue/next')).text(),
        )
        times[index].push(ms)
        if (result)
          await post(201, servers.day, `leads/${JSON.parse(result).lead.id}/attempts`, {
            result: 'no_answer',
          })
      }
    }
    table[`the next lead, by ${when}`] = {
      ...Object.fromEntries(SIZES.map((size, at) => [`ms at ${size}`, spread(times[at])])),
      ratio: +(median(times[1]) / median(times[0])).toFixed(2),
    }
  }
  console.table(table)
}

async function registry(lab) {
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
}

const CASES = { queue, registry }
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES))
  await withLab(CASES[name])
