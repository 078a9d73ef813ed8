import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { loadProgram } from '../../dist/cli/program.js'
import { scratchFolder } from '../support/database.js'
import { leadgate, MAIN, run } from '../support/processes.js'

// The inspector names each script that was compiled, by whichever loader.
const LISTER = join(scratchFolder(), 'list-modules.cjs')
writeFileSync(
  LISTER,
  `process.on('exit', () => {
    const session = new (require('node:inspector').Session)()
    session.connect()
    session.on('Debugger.scriptParsed', ({ params }) => require('node:fs').writeSync(2, params.url + '\\n'))
    session.post('Debugger.enable')
  })`,
)

async function modulesLoadedBy(...args) {
  const { stderr } = await run(process.execPath, ['--require', LISTER, MAIN, ...args])
  return [...new Set(stderr.split('\n'))].filter((url) => url.startsWith('file:'))
}

for (const flag of ['--help', '--version']) {
  t.test(`leadgate ${flag} loads commander, and nothing of the app`, async (t) => {
    const modules = await modulesLoadedBy(flag)
    t.match(modules.join(), 'node_modules/commander/')
    t.ok(modules.length <= 20, `${modules.length} modules`, { modules })
  })
}

t.test("a command's help loads no other command, and no server", async (t) => {
  const modules = (await modulesLoadedBy('clients', '--help')).join('\n')
  t.match(modules, '/clients.js')
  t.notMatch(modules, /node_modules\/(fastify|typebox\/build\/type)\/|dist\/.*(backup|routes)\.js/)
})

t.test('the list of commands says the same as the commands themselves', async (t) => {
  t.equal((await loadProgram(() => false)).helpInformation(), (await loadProgram()).helpInformation())
  t.match((await leadgate({}, ['help', 'restore'])).stdout, '--replace')
  t.match(await leadgate({}, ['client', 'list']), { code: 1, stderr: 'Did you mean clients?' })
})
