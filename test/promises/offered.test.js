// A program written against a release keeps working: nothing that it could have used is gone.
import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import t from 'tap'
import { loadProgram } from '../../dist/cli/program.js'
import { startApp } from '../support/app.js'
import { fixture, RELEASES } from './releases.js'
import { apiSurface, commandSurface } from './surface.js'

const notIn = (list, others) => list.filter((statement) => !others.includes(statement))
const settingsIn = (path) => readFileSync(path, 'utf8').match(/^# [A-Z_]+=.*/gm)

/** Asked of the commands themselves: starting a process for each would take a minute. */
const helpOf = (command, words) => [
  [words, command.helpInformation()],
  ...command.commands.flatMap((below) => helpOf(below, `${words} ${below.name()}`)),
]

const document = (await (await startApp(t)).guest.get('/openapi.json')).body
const commands = commandSurface(Object.fromEntries(helpOf(await loadProgram(), 'leadgate')))

for (const release of RELEASES) {
  const released = JSON.parse(gunzipSync(readFileSync(fixture(release, 'openapi.json.gz'))))

  t.test(`every route, parameter and reply field of ${release} is still there`, async (t) => {
    const then = apiSurface(released)
    const now = apiSurface(document)
    t.ok(then.offered.includes('get /api/v1/leads 200 application/json body.data[].phone is string or null'))
    t.strictSame(notIn(then.offered, now.offered), [])
    // A new route or a new optional field may need what it likes.
    const wasOffered = (statement) =>
      then.offered.some((old) => old.startsWith(`${statement.split(' needs ')[0]} `))
    t.strictSame(notIn(now.demanded, then.demanded).filter(wasOffered), [], 'and nothing more is demanded')
  })

  t.test(`every command and flag of ${release} is still there`, async (t) => {
    const then = commandSurface(JSON.parse(readFileSync(fixture(release, 'help.json'))))
    t.ok(then.includes('leadgate restore takes --replace'))
    t.strictSame(notIn(then, commands), [])
  })

  t.test(`every setting of ${release} is still there, with its default`, async (t) => {
    t.strictSame(notIn(settingsIn(fixture(release, 'settings.txt')), settingsIn('.env.example')), [])
  })
}
