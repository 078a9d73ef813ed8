// Posts, updates and erasures that share one look-up and one write.
import pg from 'pg'
import t from 'tap'
import { eventually, phone, startApp, tally } from '../support/app.js'
import { tablesHolding } from '../support/database.js'

const gate = await startApp(t, { RATE_LIMIT_PER_MINUTE: '1000000' })
const acme = await gate.partner()
const rival = await gate.partner()
const admin = await gate.client('admin')
let count = 0
const newLead = async (fields) => (await acme.post('leads', { phone: phone(count++), ...fields })).body

/** Sends up to eight requests in order while the writer is kept waiting, so that they make one group. */
async function inOneGroup(...requests) {
  const holder = new pg.Client(gate.env.DATABASE_URL)
  await holder.connect()
  await holder.query('begin; lock opt_outs')
  const first = admin.post('leads', { phone: phone(count++) })
  await eventually(
    async () =>
      (
        await gate.sql(
          `select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`,
        )
      ).length > 0,
  )
  const replies = []
  for (const send of requests) {
    replies.push(send())
    await eventually(() => gate.app.leadWriter.backlog === replies.length)
  }
  await holder.end()
  await first
  return Promise.all(replies)
}
const statuses = (replies) => replies.map(({ status }) => status)

t.test(
  'changes to one lead apply in order, If-Match stays exact, and a refusal fails no other',
  async (t) => {
    const { id } = await newLead()
    const path = `leads/${id}`
    const replies = await inOneGroup(
      () => admin.patch(path, { city: 'Salem' }, { 'if-match': '"1"' }),
      () => admin.patch(path, { city: 'Boston' }, { 'if-match': '"1"' }),
      () => rival.patch(path, { city: 'Dallas' }),
      () => admin.patch(path, { status: 'won' }),
      () => admin.patch(`leads/${id.toUpperCase()}`, { status: 'contacted' }, { 'if-match': '"2"' }),
      () => acme.delete(path),
      () => admin.patch('leads/none', {}),
      () => admin.patch(path, { status: 'converted', notes: 'Sold.' }),
    )
    t.strictSame(statuses(replies), [200, 412, 404, 422, 200, 409, 404, 200])
    t.match(await admin.get(path), { headers: { etag: '"4"' }, body: { city: 'Salem', status: 'converted' } })
    t.strictSame(
      (await admin.get(`${path}/history`)).body.data.map(({ changes }) => changes.status ?? changes.city),
      [
        undefined,
        { from: null, to: 'Salem' },
        { from: 'new', to: 'contacted' },
        { from: 'contacted', to: 'converted' },
      ],
    )
    const commits = await gate.sql(
      `select distinct xmin::text from events where lead_id = $1 and type = 'lead.updated'`,
      [id],
    )
    t.equal(commits.length, 1)
    t.hasStrict((await acme.get('stats')).body.totals.by_status, { new: 0, contacted: 0, converted: 1 })
  },
)

t.test('a post meets what the changes before it have left', async (t) => {
  const moved = await newLead()
  const erased = await newLead()
  const other = await newLead()
  const taken = phone(count++)
  const listed = phone(count++)
  const replies = await inOneGroup(
    () => acme.patch(`leads/${moved.id}`, { phone: taken }),
    () => rival.post('leads', { phone: taken }),
    () => rival.post('leads', { phone: moved.phone }),
    () => acme.patch(`leads/${other.id}`, { phone: moved.phone }),
    () => acme.delete(`leads/${erased.id}`),
    () => rival.post('leads', { phone: erased.phone }),
    () => rival.post('leads', { phone: listed }),
    () => admin.post('do-not-call', { phone: listed }),
  )
  t.strictSame(statuses(replies), [200, 409, 201, 409, 204, 201, 201, 201])
  t.equal((await rival.get(`leads/${replies[6].body.id}`)).body.do_not_call, true)
})

t.test('an erasure also takes what its own group has written of the person', async (t) => {
  const lead = await newLead({ email: 'before@erased.example' })
  const replies = await inOneGroup(
    () => rival.post('leads', { email: 'before@erased.example' }, { 'idempotency-key': 'k' }),
    () => admin.patch(`leads/${lead.id}`, { email: 'between@erased.example' }),
    () => rival.post('leads', { email: 'between@erased.example', name: 'x'.repeat(300) }),
    () => admin.patch(`leads/${lead.id}`, { email: 'after@erased.example' }),
    () => admin.delete(`leads/${lead.id}`),
    () => admin.patch(`leads/${lead.id}`, { notes: 'late@erased.example' }),
    () => admin.delete(`leads/${lead.id}`),
  )
  t.strictSame(statuses(replies), [409, 200, 422, 200, 204, 404, 404])
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, 'erased.example'), [])
})

t.test('of many changes with one ETag, across two instances, exactly one is made', async (t) => {
  const { id } = await newLead()
  const other = await gate.another()
  const change = (n, headers) =>
    (n % 2 ? admin : admin.at(other)).patch(`leads/${id}`, { [`n${n}`]: n }, headers)
  const guarded = await Promise.all(Array.from({ length: 40 }, (_, n) => change(n, { 'if-match': '"1"' })))
  t.strictSame(tally(statuses(guarded)), { 200: 1, 412: 39 })
  await Promise.all(Array.from({ length: 40 }, (_, n) => change(100 + n)))
  t.equal(
    Object.keys((await admin.get(`leads/${id}`)).body.custom).length,
    41,
    'and without one, none is lost',
  )
})

t.test('a lead of a client that this instance has not heard of yet can be changed', async (t) => {
  const other = await gate.another()
  await admin.get('me')
  const { id } = (await (await other.partner()).post('leads', { phone: phone(count++) })).body
  t.equal((await admin.patch(`leads/${id}`, { city: 'Salem' })).status, 200)
})

t.test('a call is recorded on a lead that was posted in its own group', async (t) => {
  const agent = await gate.client('agent')
  const { url } = (await admin.post(`clients/${agent.client_id}/inbound-urls`, { purpose: 'attempts' })).body
  const number = phone(count++)
  const [posted, reported] = await inOneGroup(
    () => acme.post('leads', { phone: number }),
    () => gate.guest.post(url, { phone: number, result: 'sale', call_id: 'c1' }),
  )
  t.hasStrict(reported.body, { outcome: 'recorded', lead_id: posted.body.id })
  const commits = await gate.sql('select distinct xmin::text from events where lead_id = $1', [
    posted.body.id,
  ])
  t.equal(commits.length, 1)
})

t.test('a retried batch whose refused leads have become invalid is answered so', async (t) => {
  const strict = await gate.partner()
  const leads = Array.from({ length: 25 }, () => ({ phone: phone(count++) }))
  await admin.post('do-not-call/import', Buffer.from(leads.map((lead) => lead.phone).join('\n')))
  const send = async () =>
    tally(
      (await strict.post('leads/batch', { leads }, { 'idempotency-key': 'k' })).body.results.map(
        ({ outcome }) => outcome,
      ),
    )
  t.strictSame(await send(), { do_not_call: 25 })
  await admin.patch(`clients/${strict.client_id}`, { required_fields: ['last_name'] })
  t.strictSame(await send(), { invalid: 25 })
})
