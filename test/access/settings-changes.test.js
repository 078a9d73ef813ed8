import t from 'tap'
import { operator } from '#domain/access/actor.js'
import { changeSettings } from '#domain/access/settings-change.js'
import { listen, startApp, tally } from '../support/app.js'

const gate = await startApp(t, {
  WEBHOOK_ALLOWED_NETWORKS: '127.0.0.0/8',
  DESTINATION_ALLOWED_NETWORKS: '127.0.0.0/8',
})
const other = await gate.another()
const admin = await gate.client('admin')
const partner = await gate.partner()
const url = await listen(t, (_, reply) => reply.end())
const WRITERS = 6

const auditSize = async () => (await admin.get('audit?limit=200')).body.data.length
const tagAt = async (path) => ({ 'if-match': (await admin.get(path)).headers.etag })

/** Each kind of setting by its route: how to create one, and the nth of several different changes to it. */
const KINDS = {
  'result-codes/:code': { body: { code: 'busy_line' }, change: (n) => ({ label: `Label ${n}` }) },
  'calling-rules/:id': { body: { name: 'Rule', country: 'US' }, change: (n) => ({ name: `Rule ${n}` }) },
  'products/:id': { body: { name: 'Car' }, change: (n) => ({ name: `Car ${n}` }) },
  'buying-rules/:id': {
    body: { name: 'Limit', per: 'day', max_leads: 1000 },
    change: (n) => ({ max_leads: 2000 + n }),
  },
  'checks/:id': { body: { name: 'List', url }, change: (n) => ({ name: `List ${n}` }) },
  'alert-channels/:id': { body: { url }, change: (n) => ({ url: `${url}/${n}` }) },
  'registries/:id': { change: (n) => ({ max_age_days: n + 1 }) },
  'webhooks/:id': { body: { url }, change: (n) => ({ url: `${url}/${n}` }) },
  'destinations/:id': {
    body: { name: 'Dialler', url, fields: { phone: '{{ lead.phone }}' } },
    change: (n) => ({ name: `Dialler ${n}` }),
  },
  'clients/:client_id': { body: { name: 'Acme', role: 'partner' }, change: (n) => ({ name: `Acme ${n}` }) },
  'clients/:client_id/forms/:id': {
    body: { title: 'Form', fields: ['phone'], consent_text: 'I agree.', allowed_origins: [] },
    change: (n) => ({ title: `Form ${n}` }),
  },
  'roles/:name': { body: { name: 'analyst' }, change: (n) => ({ description: `Role ${n}` }) },
  'users/:id': {
    body: { username: 'dana', role: 'guest', password: 'a long enough password' },
    change: (n) => ({ role: ['admin', 'agent', 'partner', 'dashboard'][n % 4] }),
  },
}

/** Creates a setting, and returns its path. */
async function create(route, body) {
  if (route === 'registries/:id') {
    // Only the command creates one.
    await gate.sql(`insert into registries values ('us', 0, now())`)
    return 'registries/us'
  }
  const [, list, key] = /^(.*)\/:(\w+)$/.exec(route)
  const path = list.replace(':client_id', partner.client_id)
  const reply = await admin.post(path, body)
  if (reply.status !== 201) throw new Error(reply.text)
  return `${path}/${reply.body[key]}`
}

/** Sends the changes at the same time, to each instance in turn. */
const patchAtOnce = (path, changes, headers) =>
  Promise.all(changes.map((change, n) => admin.at(n % 2 ? other : gate).patch(path, change, headers)))

t.test('every kind of setting that can be patched is in the table', async (t) => {
  const routes = gate.app.declaredRoutes
    .filter(({ method }) => method === 'PATCH')
    .map(({ url }) => url.replace('/api/v1/', ''))
  t.strictSame(routes.sort(), [...Object.keys(KINDS), 'leads/:id'].sort())
})

for (const [route, { body, change }] of Object.entries(KINDS)) {
  t.test(`${route}: of several changes with one tag, across two instances, exactly one wins`, async (t) => {
    const path = await create(route, body)
    const tag = await tagAt(path)
    const entries = await auditSize()
    const changes = Array.from({ length: WRITERS }, (_, n) => change(n))
    const statuses = (await patchAtOnce(path, changes, tag)).map(({ status }) => status)
    t.strictSame(tally(statuses), { 200: 1, 412: WRITERS - 1 })
    for (const at of [gate, other])
      t.hasStrict((await admin.at(at).get(path)).body, changes[statuses.indexOf(200)])
    t.equal(await auditSize(), entries + 1, 'a refused change leaves no audit entry')

    const status = async (header) => (await admin.patch(path, change(0), { 'if-match': header })).status
    t.equal(await status(`"other", W/${(await tagAt(path))['if-match']}`), 200, 'a list, and a weak tag')
    t.equal(await status('*'), 200)
    t.equal(await status('no tag'), 412)
  })
}

t.test('simultaneous changes to a destination without a tag are all kept', async (t) => {
  const path = await create('destinations/:id', KINDS['destinations/:id'].body)
  const entries = await auditSize()
  const changes = [{ name: 'Renamed' }, { weight: 7 }, { daily_cap: 50 }, { disabled: true }]
  await patchAtOnce(path, changes)
  t.hasStrict((await admin.get(path)).body, Object.assign({}, ...changes))
  t.equal(await auditSize(), entries + changes.length)
})

t.test('a change that is refused after its audit entry was written leaves none', async (t) => {
  const path = await create('roles/:name', { name: 'reviewer' })
  const entries = await auditSize()
  t.equal((await admin.patch(path, { allow: ['no:such'] }, await tagAt(path))).status, 422)
  t.equal(await auditSize(), entries)
})

t.test('a change that omits its audit entry or its tag check is rolled back', async (t) => {
  const relabel = (actor, finish) =>
    changeSettings(gate.app.db, actor, { lock: 'access', needsReachAll: true }, async (change) => {
      await change.trx.updateTable('result_codes').set({ label: 'Lost' }).execute()
      await finish?.(change)
    })
  await t.rejects(relabel(operator()), /must call record/)
  await t.rejects(
    relabel({ ...operator(), expectedTags: ['"a"'] }, ({ record }) => record('result_code.updated', 'all')),
    /must call checkTag/,
  )
  t.not((await admin.get('result-codes/do_not_call')).body.label, 'Lost')
})
