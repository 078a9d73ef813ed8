import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { freePort } from '#db/embedded/server.js'
import { eventually, sessionOf, startApp } from '../../support/app.js'
import { newCertificate } from '../../support/certificate.js'
import { scratchFolder } from '../../support/database.js'
import { background, needs, run } from '../../support/processes.js'
import '../../support/quick-hashes.js'

const slapd = needs('slapd')
const ldapmodify = needs('ldapmodify')
const BASE = 'dc=example,dc=com'
const LOCAL_PASSWORD = 'a local password'

const person = (uid) =>
  `dn: uid=${uid},${BASE}\nobjectClass: inetOrgPerson\ncn: ${uid}\nsn: ${uid}\nuserPassword: ${uid}-password\n`
const group = (cn, ...uids) =>
  `dn: cn=${cn},${BASE}\nobjectClass: groupOfNames\n${uids.map((uid) => `member: uid=${uid},${BASE}\n`).join('')}`

async function startDirectory(t) {
  const folder = scratchFolder()
  const { cert, key } = await newCertificate()
  const plain = `ldap://127.0.0.1:${await freePort()}`
  const secure = `ldaps://127.0.0.1:${await freePort()}`
  mkdirSync(join(folder, 'data'))
  // It takes a bind with an empty password, as Active Directory does.
  const settings = [
    ...['core', 'cosine', 'inetorgperson'].map((schema) => `include /etc/ldap/schema/${schema}.schema`),
    ...[
      'modulepath /usr/lib/ldap',
      'moduleload back_mdb',
      'allow bind_anon_dn',
      `TLSCertificateFile ${cert}`,
      `TLSCertificateKeyFile ${key}`,
    ],
    ...[
      'database mdb',
      `suffix ${BASE}`,
      `rootdn cn=root,${BASE}`,
      'rootpw root',
      `directory ${folder}/data`,
    ],
  ]
  writeFileSync(join(folder, 'slapd.conf'), `${settings.join('\n')}\n`)
  const server = background(t, slapd.path, [
    '-f',
    join(folder, 'slapd.conf'),
    '-h',
    `${plain} ${secure}`,
    '-d',
    '0',
  ])
  const change = (...entries) =>
    run(ldapmodify.path, ['-a', '-x', '-H', plain, '-D', `cn=root,${BASE}`, '-w', 'root'], {
      input: entries.join('\n'),
    })
  await eventually(async () => (await change(`dn: ${BASE}\nobjectClass: domain\n`)).code === 0)
  await change(
    ...['ana', 'ben', 'cleo', 'dev', 'boss'].map(person),
    group('admins', 'ana', 'boss'),
    group('callers', 'ana', 'ben', 'dev'),
  )
  const env = {
    ...{
      STAFF_LDAP_URL: secure,
      STAFF_LDAP_CA_FILE: cert,
      STAFF_LDAP_BASE_DN: BASE,
      STAFF_RECHECK_SECONDS: '6',
    },
    ...{ STAFF_LDAP_BIND_DN: `cn=root,${BASE}`, STAFF_LDAP_BIND_PASSWORD: 'root' },
    STAFF_GROUP_ROLES: `admin:CN=Admins, ${BASE}; agent:cn=callers,${BASE}`,
  }
  return { server, change, plain, env }
}

t.test('staff sign in through slapd', { skip: slapd.skip || ldapmodify.skip }, async (t) => {
  const directory = await startDirectory(t)
  const gate = await startApp(t, directory.env)
  const admin = await gate.client('admin')
  await admin.post('users', { username: 'boss', role: 'admin', password: LOCAL_PASSWORD })
  const attempt = async (username, password = `${username}-password`, at = gate) =>
    (await at.guest.post('session', { username, password })).body

  await t.test('groups give the role, over ldaps and over StartTLS', async (t) => {
    const byStartTls = await gate.another({ STAFF_LDAP_URL: directory.plain })
    t.hasStrict(
      [await attempt('ana'), await attempt('ben', undefined, byStartTls), await attempt('cleo')],
      [{ role: 'admin' }, { role: 'agent' }, { status: 403 }],
    )
    await byStartTls.app.close()
  })

  await t.test('a certificate that is not trusted gets no password', async (t) => {
    for (const STAFF_LDAP_URL of [directory.env.STAFF_LDAP_URL, directory.plain]) {
      const wary = await gate.another({ STAFF_LDAP_URL, STAFF_LDAP_CA_FILE: '' })
      t.equal((await attempt('ana', undefined, wary)).status, 503)
      t.match(wary.log.join(), 'SELF_SIGNED')
      await wary.app.close()
    }
  })

  await t.test('an empty password is no bind, a name is text, and a local name stays local', async (t) => {
    const tries = [
      ['ana', ''],
      ['ana', 'wrong'],
      ['an*', 'ana-password'],
      ['x)(uid=ana', 'ana-password'],
      ["$'", 'x'],
      ['boss', 'boss-password'],
    ]
    for (const [username, password] of tries)
      t.equal((await attempt(username, password)).status, 401, username)
    const { id } = await attempt('ana')
    t.equal((await admin.patch(`users/${id}`, { password: LOCAL_PASSWORD })).status, 409)
    t.equal((await admin.post(`users/${id}/invitation`)).status, 409)
  })

  await t.test('a session follows the directory: a new group, and leaving', async (t) => {
    const ben = await sessionOf(gate, 'ben', 'ben-password')
    const dev = await sessionOf(gate, 'dev', 'dev-password')
    await directory.change(
      `dn: cn=admins,${BASE}\nchangetype: modify\nadd: member\nmember: uid=ben,${BASE}\n`,
      `dn: uid=dev,${BASE}\nchangetype: delete\n`,
    )
    await eventually(
      async () => (await ben.get('me')).body.role === 'admin' && (await dev.get('me')).status === 401,
    )
    t.equal((await attempt('dev')).status, 401)
  })

  await t.test(
    'while it is down, that is said, its sessions run out, and a local admin gets in',
    async (t) => {
      const ana = await sessionOf(gate, 'ana', 'ana-password')
      await directory.server.stop()
      t.match(await attempt('ana'), { status: 503, detail: /directory cannot be reached/ })
      t.equal((await attempt('boss', LOCAL_PASSWORD)).role, 'admin')
      await eventually(async () => (await ana.get('me')).status === 401)
      t.notMatch(gate.log.join(), /ana-password|uid=/)
    },
  )
})
