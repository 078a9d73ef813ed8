// What a newcomer does, with the npm at hand or with npm 12. It all starts from the last commit.
import { readFileSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { freePort } from '#db/embedded/server.js'
import { eventually } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { background, ROOT, run } from '../support/processes.js'

export const slow = { timeout: 600_000 }

// A stranger has npm's own settings, and nothing that this test run has set.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cafile))|TAP|NODE_OPTIONS|_TAPJS)/.test(name),
  ),
)

export async function sh(command, cwd, more) {
  const { code, stdout, stderr } = await run('sh', ['-ec', command], { cwd, env: { ...env, ...more } })
  if (code !== 0) throw new Error(`${command}\n${stdout}${stderr}`)
  return stdout
}

/** Runs a command until it says that it is ready. Stopping it is a Ctrl-C: a signal to all of its processes. */
export async function start(t, command, cwd, more, options) {
  const server = background(t, 'sh', ['-c', command], {
    cwd,
    env: { ...env, ...more },
    detached: true,
    ...options,
  })
  const closed = new Promise((resolve) => server.child.on('close', resolve))
  t.teardown(() => server.child.exitCode === null && process.kill(-server.child.pid, 'SIGINT') && closed)
  await eventually(() => server.output.includes('is ready at') || server.child.exitCode !== null, 400_000)
  t.match(server.output, 'is ready at')
  return /ready at (http:[^\s,]+)/.exec(server.output)[1]
}

export async function newClone() {
  const clone = scratchFolder()
  await sh(`git clone --quiet '${ROOT}' .`, clone)
  return clone
}

/** A new project, in which `npm install` has been given these arguments. */
export async function install(args, more) {
  const cwd = scratchFolder()
  await sh(`npm init -y && npm install ${args}`, cwd, more)
  return cwd
}

export async function doesTheMainJob(t, cwd, more, options) {
  const url = await start(t, 'npx leadgate start', cwd, { ...more, PORT: String(await freePort()) }, options)
  const commands = readFileSync(join(cwd, 'leadgate-data/first-partner.txt'), 'utf8').match(/^ .*curl .*$/gm)
  t.equal(JSON.parse(await sh(commands.join('\n'), cwd)).phone, '+12025550143')
  const [script] = /\/console\/assets\/[^"]+\.js/.exec(await (await fetch(`${url}/console`)).text())
  for (const path of [script, '/forms/embed.js', '/docs/static/swagger-ui-bundle.js'])
    t.equal((await fetch(url + path)).status, 200, path)
}

const newNode = process.env.NEW_NODE_BIN_DIR || dirname(process.execPath)
const major = Number(/\d+/.exec((await run(join(newNode, 'node'), ['--version'])).stdout)[0])

/** Test options that skip where there is no Node for npm 12. */
export const underNpm12 = {
  ...slow,
  skip: major < 22 && 'npm 12 needs Node 22 or later; name the folder of one in NEW_NODE_BIN_DIR',
}

/** Installs npm 12, and gives the settings that make it the one in use. */
export async function npm12(t) {
  const folder = await install('npm@12')
  await sh('chmod 755 .', folder)
  const settings = { PATH: [join(folder, 'node_modules/.bin'), newNode, env.PATH].join(delimiter) }
  t.match(await sh('npm --version', folder, settings), /^12\./)
  return settings
}
