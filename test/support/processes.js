import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { freePort } from '#db/embedded/server.js'
import { basic, eventually } from './app.js'
import { NODE_FLAGS, runCommand } from './commands.js'
import { POSTGRES_BIN_DIR, scratchFolder } from './database.js'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const MAIN = join(ROOT, 'dist/cli/main.js')

const INHERITED = { PATH: process.env.PATH, POSTGRES_BIN_DIR }

/** Runs a program to its end, with little but the given environment. */
export function run(file, args, { env, input = '', ...options } = {}) {
  return new Promise((resolve) => {
    const child = execFile(
      file,
      args,
      { env: { ...INHERITED, ...env }, ...options },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    )
    child.stdin.on('error', () => {}).end(input)
  })
}

const cwd = scratchFolder()

export async function pythonWithAuthlib() {
  for (const path of ['python3', '/usr/bin/python3']) {
    if ((await run(path, ['-c', 'import authlib, requests'])).code === 0) return { path, skip: false }
  }
  return needs('python3 with Authlib')
}

/** Runs a command to its end. A start, which ends its process, and a command with input each get one of their own. */
export const leadgate = (env, args, input) =>
  args[0] === 'start' || input !== undefined
    ? run(process.execPath, [...NODE_FLAGS, MAIN, ...args], { env, input, cwd })
    : runCommand(args, { ...INHERITED, ...env }, cwd)

export async function leadgateJson(env, ...args) {
  const { code, stdout, stderr } = await leadgate(env, [...args, '--json'])
  if (code !== 0) throw new Error(stderr)
  return JSON.parse(stdout)
}

/** Makes these lines the whole of the registry `us`. */
export function loadRegistry(env, lines) {
  const file = join(scratchFolder(), 'registry.txt')
  writeFileSync(file, lines.join('\n'))
  return leadgateJson(env, 'registry', 'load', 'us', file)
}

/** Starts a program that is stopped when the test ends. */
export function background(t, file, args, options = {}) {
  const child = spawn(file, args, options)
  const started = { child, output: '', exited: once(child, 'exit') }
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', (chunk) => (started.output += chunk))
  started.stop = async (signal = 'SIGTERM') => {
    child.kill(signal)
    return (await started.exited)[0]
  }
  /** Waits for a match in its output. If the program ends or hangs first, the error has all that it printed. */
  started.says = async (pattern, ms) => {
    const match = () => pattern.exec(started.output)
    await eventually(() => match() ?? child.exitCode !== null, ms).catch(() => {})
    if (!match()) throw new Error(`No ${pattern} in: ${started.output}`)
    return match()
  }
  t.teardown(() => started.stop())
  return started
}

/** The built `leadgate start`, once it says that it is ready. */
export async function serve(t, settings, options = {}) {
  const env = { ...INHERITED, PORT: String(await freePort()), ...settings }
  const server = background(t, process.execPath, [...NODE_FLAGS, options.main ?? MAIN, 'start'], {
    env,
    cwd,
    ...options,
  })
  await server.says(/is ready at/, 60_000)
  return Object.assign(server, { env, url: `http://127.0.0.1:${env.PORT}` })
}

/** Calls the API over a socket, with a new token. */
export async function connectAs(url, { client_id, client_secret }) {
  const reply = await fetch(`${url}/oauth/token`, {
    method: 'POST',
    headers: { authorization: basic(client_id, client_secret) },
    body: new URLSearchParams({ grant_type: 'client_credentials' }),
  })
  const authorization = `Bearer ${(await reply.json()).access_token}`
  return (path, body) =>
    fetch(`${url}/api/v1/${path}`, {
      method: body ? 'POST' : 'GET',
      headers: { authorization, 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
    })
}

/** Finds a program that only some machines have. Without it the test is skipped, except in CI, where it fails. */
export function needs(...names) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin']
  const path = names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync)
  if (!path && process.env.CI)
    throw new Error(`${names[0]} is not installed, and CI must not skip its tests.`)
  return { path, skip: path ? false : `${names[0]} is not installed` }
}
