import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from 'kysely'
import t from 'tap'
import { withLock } from '#db/locks.js'
import { phone, startApp, tally } from '../support/app.js'

const gate = await startApp(t, { RATE_LIMIT_PER_MINUTE: '1000000' })
const other = await gate.another()
const admin = await gate.client('admin')
let count = 0

function reader(who) {
  let cursor = ''
  return async () => {
    const { body } = await who.get(`events?limit=37&cursor=${cursor}`)
    cursor = body.next_cursor
    return body
  }
}

t.test('an event keeps what happened, and shows the lead as it is now', async (t) => {
  const acme = await gate.partner()
  const trial = await gate.partner({ test_mode: true })
  const poll = reader(acme)
  t.match(await poll(), { data: [], next_cursor: /./, has_more: false })
  const { id } = (await acme.post('leads', { phone: phone(count++) })).body
  await trial.post('leads', { phone: phone(count++) })
  await admin.patch(`leads/${id}`, { status: 'contacted', city: 'Salem' })
  t.hasStrict((await poll()).data, [
    { type: 'lead.created', lead_id: id, status: 'new', lead: { status: 'contacted' } },
    { type: 'lead.updated', changed_fields: ['city', 'status'], status: 'contacted' },
  ])
  await admin.delete(`leads/${id}`)
  t.hasStrict((await poll()).data, [{ type: 'lead.deleted', lead: null }])
  t.strictSame(
    (await admin.get('events')).body.data.map(({ lead }) => lead),
    [null, null, null],
  )
  t.equal((await admin.get('events?test=true')).body.data.length, 1)
  t.equal(
    (await (await gate.signIn(acme, 'events:read')).get('events')).status,
    403,
    'events need leads:read too',
  )
})

t.test('a writer that began first and commits last is not skipped', async (t) => {
  const acme = await gate.partner()
  const lead = (await acme.post('leads', { phone: phone(count++) })).body
  const poll = reader(acme)
  await poll()
  let second
  const seen = await withLock(gate.app.db, 'leads', async (trx) => {
    await sql`
      insert into events (id, type, created_at, lead_id, client_id, test, status, changed_fields, actor)
      values (gen_random_uuid(), 'lead.updated', now(), ${lead.id}, ${lead.client_id}, false, 'new', '{}', 'test')`.execute(
      trx,
    )
    second = acme.at(other).post('leads', { phone: phone(count++) })
    await sleep(300)
    return (await poll()).data
  })
  await second
  t.strictSame(
    [...seen, ...(await poll()).data].map(({ type }) => type),
    ['lead.updated', 'lead.created'],
  )
})

t.test(
  'a reader that polls throughout sees each change of two instances exactly once, in order',
  async (t) => {
    const acme = await gate.partner()
    const writers = Array.from({ length: 12 }, async (_, n) => {
      const who = n % 2 ? acme : acme.at(other)
      for (let round = 0; round < 25; round++) {
        const path = (await who.post('leads', { phone: phone(count++) })).headers.location
        await who.patch(path, { notes: 'x' })
        await who.delete(path)
      }
    })
    let writing = true
    const written = Promise.all(writers).finally(() => (writing = false))
    const poll = reader(acme.at(other))
    const events = []
    for (let more = true; more;) {
      const wasWriting = writing
      const page = await poll()
      events.push(...page.data)
      more = wasWriting || page.has_more
    }
    await written
    const stories = {}
    for (const { lead_id, type } of events) stories[lead_id] = `${stories[lead_id] ?? ''}${type} `
    t.strictSame(tally(Object.values(stories)), { 'lead.created lead.updated lead.deleted ': 300 })
  },
)

t.test('a cursor from another history is a 410', async (t) => {
  const { next_cursor } = (await admin.get('events?limit=1')).body
  const elsewhere = await (await startApp(t)).partner()
  await elsewhere.post('leads', { phone: phone(count++) })
  t.hasStrict(await elsewhere.get(`events?cursor=${next_cursor}`), {
    status: 410,
    body: { code: 'cursor_expired' },
  })
  t.equal((await admin.get('events?cursor=nonsense')).status, 400)
})
