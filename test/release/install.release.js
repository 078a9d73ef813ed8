// These install from the registry, so they run apart from the rest: npm run test:release. They see the last commit.
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually } from '../support/app.js'
import { scratchFolder } from '../support/database.js'
import { background, ROOT, run } from '../support/processes.js'

const slow = { timeout: 600_000 }
// A stranger has npm's own settings, and nothing that this test run has set.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cafile))|TAP|NODE_OPTIONS|_TAPJS)/.test(name),
  ),
)

async function sh(command, cwd, more) {
  const { code, stdout, stderr } = await run('sh', ['-ec', command], { cwd, env: { ...env, ...more } })
  if (code !== 0) throw new Error(`${command}\n${stdout}${stderr}`)
  return stdout
}

/** Runs a command until it says that it is ready. Stopping it is a Ctrl-C: a signal to all of its processes. */
async function start(t, command, cwd, more) {
  const server = background(t, 'sh', ['-c', command], { cwd, env: { ...env, ...more }, detached: true })
  const closed = new Promise((resolve) => server.child.on('close', resolve))
  t.teardown(() => server.child.exitCode === null && process.kill(-server.child.pid, 'SIGINT') && closed)
  await eventually(() => server.output.includes('is ready at') || server.child.exitCode !== null, 400_000)
  t.match(server.output, 'is ready at')
  return /ready at (http:[^\s,]+)/.exec(server.output)[1]
}

const firstPartner = (cwd) => readFileSync(join(cwd, 'leadgate-data/first-partner.txt'), 'utf8')

async function installAndServe(t, source) {
  const cwd = scratchFolder()
  await sh(`npm init -y && npm install '${source}'`, cwd)
  const url = await start(t, 'npx leadgate start', cwd, { PORT: String(await freePort()) })
  t.equal(
    JSON.parse(
      await sh(
        firstPartner(cwd)
          .match(/^ .*curl .*$/gm)
          .join('\n'),
        cwd,
      ),
    ).phone,
    '+12025550143',
  )
  const [script] = /\/console\/assets\/[^"]+\.js/.exec(await (await fetch(`${url}/console`)).text())
  for (const path of [script, '/forms/embed.js', '/docs/static/swagger-ui-bundle.js'])
    t.equal((await fetch(url + path)).status, 200, path)
  return cwd
}

const clone = scratchFolder()
await sh(`git clone --quiet '${ROOT}' .`, clone)

t.test("the README's commands work as written, in a fresh clone", slow, async (t) => {
  const blocks = [...readFileSync(join(clone, 'README.md'), 'utf8').matchAll(/```sh\n(.*?)```/gs)].map(
    ([, block]) => block,
  )
  const [install, post, more, ...unchecked] = blocks
  t.strictSame(unchecked, [])
  await start(t, install, clone)
  const builtAt = () => statSync(join(clone, 'dist/app.js')).mtimeMs
  const before = builtAt()
  t.match(JSON.parse(await sh(post, clone)), { status: 'new' })
  t.equal(builtAt(), before, 'npx does not build again')

  for (const line of more.trim().split('\n')) {
    const command = line.replace(/ +#.*/, '')
    if (command === 'npm test')
      t.match(readFileSync(join(clone, '.ci/run'), 'utf8'), /^npm test$/m, 'CI runs that one itself')
    else if (command === 'npm run demo') t.equal((await fetch(await start(t, command, clone))).status, 200)
    else t.ok(await sh(command, clone), command)
  }
})

t.test('from npm pack, it runs the main job, and a module type-checks against it', slow, async (t) => {
  const tarball = (await sh('npm pack --silent', clone)).trim().split('\n').pop()
  const cwd = await installAndServe(t, join(clone, tarball))
  const installed = readdirSync(join(cwd, 'node_modules/leadgate')).filter((name) => name !== 'node_modules')
  t.strictSame(installed.sort(), ['.env.example', 'LICENSE', 'README.md', 'dist', 'package.json'])

  writeFileSync(join(cwd, 'module.mjs'), readFileSync(join(ROOT, 'examples/module/service-area.js')))
  const types = `--typeRoots '${ROOT}node_modules/@types' --types node`
  const strictly = '--allowJs --checkJs --strictNullChecks --skipLibCheck --noEmit --module nodenext'
  t.equal(await sh(`'${ROOT}node_modules/.bin/tsc' ${strictly} ${types} module.mjs`, cwd), '')
})

t.test('from a git URL, it does the same', slow, (t) => installAndServe(t, `git+file://${clone}`))
