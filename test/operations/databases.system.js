import { join } from 'node:path'
import t from 'tap'
import { eventually, SECRET_KEY } from '../support/app.js'
import { openEmbedded, query, scratchFolder } from '../support/database.js'
import { leadgate, needs, run } from '../support/processes.js'

const listClients = (DATABASE_URL) => leadgate({ DATABASE_URL, SECRET_KEY }, ['clients', 'list'])
const openssl = needs('openssl')

t.test(
  'against a private authority, sslmode=require says what to add, and each way works',
  { skip: openssl.skip },
  async (t) => {
    const folder = scratchFolder()
    const server = await openEmbedded(folder)
    t.teardown(() => server.close())
    const cwd = join(folder, 'postgres')
    const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1']
    await run(
      openssl.path,
      [
        'req',
        '-x509',
        '-newkey',
        'rsa:2048',
        '-nodes',
        '-keyout',
        'server.key',
        '-out',
        'server.crt',
        ...subject,
      ],
      { cwd },
    )
    await run('chown', ['--reference', '.', 'server.key', 'server.crt'], { cwd })
    await query(server.url, 'alter system set ssl = on')
    await query(server.url, 'select pg_reload_conf()')
    await eventually(async () => (await query(server.url, 'show ssl'))[0].ssl === 'on')

    const url = server.url.replace('disable', 'require')
    t.match(await listClients(url), {
      code: 1,
      stderr: /DATABASE_URL cannot be used: self.signed.*sslrootcert=FILE.*uselibpqcompat=true/,
    })
    t.equal((await listClients(`${url}&sslrootcert=${join(cwd, 'server.crt')}`)).code, 0)
    t.equal((await listClients(`${url}&uselibpqcompat=true`)).code, 0)
  },
)
