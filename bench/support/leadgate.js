import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { EmbeddedServer, freePort } from '#db/embedded/server.js'
import { query } from '../../test/support/query.js'

export { query }

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url))

/** Runs `work` with a throwaway embedded PostgreSQL, and stops whatever it started when it is done. */
export async function withLab(work) {
  const folder = mkdtempSync(join(tmpdir(), 'leadgate-bench-'))
  const postgres = await EmbeddedServer.open(folder, () => {}, process.env.POSTGRES_BIN_DIR)
  const children = new Set()
  let databases = 0

  async function newDatabase() {
    await query(postgres.url, `create database bench_${++databases}`)
    return Object.assign(new URL(postgres.url), { pathname: `bench_${databases}` }).href
  }

  /** Starts a Node program that serves on PORT, with its output in a file as a service's would be. */
  async function launch(args, settings = {}) {
    const env = { PATH: process.env.PATH, ...settings, PORT: settings.PORT ?? String(await freePort()) }
    const log = openSync(join(folder, `${env.PORT}.log`), 'a')
    const child = spawn(process.execPath, args, { env, cwd: folder, stdio: ['ignore', log, log] })
    const exited = once(child, 'exit')
    const stop = async (signal = 'SIGTERM') => {
      child.kill(signal)
      await exited
      children.delete(stop)
    }
    children.add(stop)
    const url = `http://127.0.0.1:${env.PORT}`
    while (!(await fetch(`${url}/health/live`).catch(() => false))) {
      if (child.exitCode !== null)
        throw new Error(readFileSync(join(folder, `${env.PORT}.log`), 'utf8').slice(-2000))
      await sleep(50)
    }
    const megabytes = (name) =>
      Math.round(
        RegExp(`${name}:\\s+(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] * 1024e-6,
      )
    return { url, env, child, stop, memory: () => ({ now: megabytes('VmRSS'), peak: megabytes('VmHWM') }) }
  }

  /** The built product with its default settings, but for the rate limit. `main` can name another build's. */
  async function leadgate(settings = {}, main = MAIN) {
    const env = {
      SECRET_KEY: 'a key for benchmarks, and for nothing else',
      RATE_LIMIT_PER_MINUTE: '2000000000',
      ...settings,
    }
    env.DATABASE_URL ??= await newDatabase()
    const server = await launch([main, 'start'], env)
    const createClient = (role, ...flags) =>
      JSON.parse(
        execFileSync(
          process.execPath,
          [main, 'clients', 'create', role, '--role', role, ...flags, '--json'],
          { env, cwd: folder },
        ),
      )
    return { ...server, createClient }
  }

  let hasFailed = false
  try {
    return await work({ folder, newDatabase, launch, leadgate })
  } catch (error) {
    hasFailed = true
    console.error(`The logs and the database are kept in ${folder}.`)
    throw error
  } finally {
    for (const stop of children) await stop('SIGKILL')
    await postgres.close()
    if (!hasFailed) rmSync(folder, { recursive: true, force: true })
  }
}

export const basic = ({ client_id, client_secret }) => `Basic ${btoa(`${client_id}:${client_secret}`)}`

export async function expect(status, pending) {
  const reply = await pending
  if (reply.status !== status)
    throw new Error(`Expected ${status}, got ${reply.status}: ${await reply.text()}`)
  return reply
}

export async function bearer(url, client) {
  const body = new URLSearchParams({ grant_type: 'client_credentials' })
  const reply = await expect(
    200,
    fetch(`${url}/oauth/token`, { method: 'POST', headers: { authorization: basic(client) }, body }),
  )
  return `Bearer ${(await reply.json()).access_token}`
}

/** Calls the API as a new client of this role, and fails on a refusal. */
export async function apiAs(server, role, ...flags) {
  const client = server.createClient(role, ...flags)
  const authorization = await bearer(server.url, client)
  async function call(method, path, body) {
    const headers = { authorization, 'content-type': 'application/json' }
    const reply = await fetch(`${server.url}/api/v1/${path}`, {
      method,
      headers,
      body: body && JSON.stringify(body),
    })
    if (!reply.ok) throw new Error(`${method} ${path}: ${await reply.text()}`)
    return reply.status === 204 ? undefined : reply.json()
  }
  return Object.assign(call, { authorization, client_id: client.client_id })
}

export async function timed(work) {
  const start = performance.now()
  const result = await work()
  return { ms: performance.now() - start, result }
}

export const quantile = (values, q) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * q))]
export const median = (values) => quantile(values, 0.5)

/** The median, and the range of the middle eight tenths. Of fewer than ten values, that is the whole range. */
export const spread = (values, digits = 1) =>
  `${median(values).toFixed(digits)} (${[0.1, 0.9].map((q) => quantile(values, q).toFixed(digits)).join('–')})`

/** Calling hours that none of the made-up leads' zones reaches within the next eight hours. */
export function closedHours() {
  const hour = String((new Date().getUTCHours() + 12) % 24).padStart(2, '0')
  return [`${hour}:00`, `${hour}:30`]
}
