// How the writer's books load what a job reads.
import { sql } from 'kysely'
import t from 'tap'
import { Ledger } from '#domain/billing/books/ledger.js'
import { Returns } from '#domain/billing/books/returns.js'
import { Attempts } from '#domain/calling/books/attempts.js'
import { ResultCodes } from '#domain/calling/books/result-codes.js'
import { Handoffs } from '#domain/delivery/destinations/books/handoffs.js'
import { Caps } from '#domain/intake/books/caps.js'
import { Duplicates } from '#domain/intake/books/duplicates.js'
import { Leads } from '#domain/leads/books/leads.js'
import { Neighbours } from '#domain/leads/books/neighbours.js'
import { Records } from '#domain/leads/books/records.js'
import { Round } from '#domain/leads/writer/round.js'
import { OptOuts } from '#domain/opt-outs/books/opt-outs.js'
import { MAX_PREPARED } from '#db/connection.js'
import { listen, phone, startApp } from '../support/app.js'

const gate = await startApp(t, {
  RATE_LIMIT_PER_MINUTE: '1000000',
  DESTINATION_ALLOWED_NETWORKS: '127.0.0.1',
})
const writer = gate.app.leadWriter
const admin = await gate.client('admin')
const acme = await gate.partner({ prices: [{ price: '5' }] })
const { body: destination } = await admin.post('destinations', {
  name: 'CRM',
  url: await listen(t, (_request, reply) => reply.end()),
})
// Paused for the operator to look at, it is given leads and sends none.
await gate.sql(`insert into channels (destination_id, kind, paused_since, failures, denials, updated_at)
  select id, 'lead', now(), 0, 0, now() from destinations`)

const isListed = (round, number) => round.book(OptOuts).of([number]).length > 0

/** How many rounds the writer runs during `work`. */
async function roundsDuring(t, work) {
  const reads = t.capture(Round.prototype, 'reads', Round.prototype.reads)
  await work()
  reads.restore()
  return reads().length
}

t.test('a book that was asked nothing never answers "no"', async (t) => {
  const { id } = (await acme.post('leads', { phone: phone(1) })).body
  await admin.post(`leads/${id}/attempts`, { result: 'no_answer', call_id: 'c1' })
  await admin.post(`leads/${id}/return`, { reason: 'wrong_number' })
  await admin.post('do-not-call', { phone: phone(2) })
  await admin.post(
    'adjustments',
    { client_id: acme.client_id, amount: '1', note: 'A bonus.' },
    { 'idempotency-key': 'k' },
  )
  await admin.put(`people/hold?phone=${phone(2).slice(2)}`)
  const [lead] = await gate.sql('select * from leads')
  const [{ request_key }] = await gate.sql(`select request_key from ledger where kind = 'adjustment'`)
  const capped = { client_id: acme.client_id, daily_cap: 1, monthly_cap: null }

  const reads = {
    'a listed number': (round) => isListed(round, phone(2)),
    'a lead': (round) => round.book(Leads).find(id),
    'a lead by its phone': (round) => round.book(Neighbours).of(phone(1)).leads[0],
    'a legal hold': (round) => round.book(Records).areHeld([phone(2)]),
    'a duplicate': (round) => round.book(Duplicates).refusalOf({ ...lead, id: '' }, { reach: 'all' }),
    'a full cap': (round) => round.book(Caps).refusalOf(capped),
    'a call': (round) => round.book(Attempts).find({ lead_id: id, call_id: 'c1' }),
    'a result code': (round) => round.book(ResultCodes).all()[0],
    'a hand-off': (round) => round.book(Handoffs).find(id, destination.id),
    'a destination': (round) => round.book(Handoffs).destinations.find(destination.id),
    'a return': (round) => round.book(Returns).of(id),
    'an adjustment': (round) => round.book(Ledger).withKey(request_key),
  }
  for (const [name, read] of Object.entries(reads)) {
    t.throws(() => read(new Round(writer.settings)), /had not loaded/, name)
    t.ok(await writer.run((round) => () => read(round)), `the writer loads ${name}`)
  }
  t.equal(await writer.run((round) => () => isListed(round, phone(3))), false)
})

t.test('what a job changed before it read too much is not written twice', async (t) => {
  await writer.run((round) => () => {
    round.book(Attempts).dial('once', round.time)
    isListed(round, phone(2))
  })
  t.equal((await gate.sql(`select from dialled where number_key = 'once'`)).length, 1)
})

t.test('a job that never stops reading new things fails, and its neighbours do not', async (t) => {
  let next = 1000
  const endless = writer.run((round) => () => isListed(round, phone(next++)))
  const posted = acme.post('leads', { phone: phone(4) })
  await t.rejects(endless, /still read something new/)
  t.equal((await posted).status, 201)
})

t.test('many opt-outs of routed leads take as few rounds as one does', async (t) => {
  const leads = Array.from({ length: 60 }, (_, n) => ({ phone: phone(100 + n) }))
  await acme.post('leads/batch', { leads })
  const flagged = leads.slice(0, 30).map((lead) => ({ ...lead, do_not_call: true }))
  t.equal(await roundsDuring(t, () => acme.post('leads/batch', { leads: flagged })), 3)
  const file = leads
    .slice(30)
    .map((lead) => lead.phone)
    .join('\n')
  t.equal(await roundsDuring(t, () => admin.post('do-not-call/import', Buffer.from(file))), 3)
  t.strictSame(
    await gate.sql(
      `select lead_id from handoffs join leads on id = lead_id where phone >= $1 and state <> 'cancelled'`,
      [phone(100)],
    ),
    [],
  )
})

t.test('a sale on a number that no other lead has takes one round', async (t) => {
  const { id } = (await admin.post('leads', { phone: phone(500) })).body
  t.equal(await roundsDuring(t, () => admin.post(`leads/${id}/attempts`, { result: 'sale' })), 1)
})

t.test("the writer's prepared statements do not multiply with the mix of jobs", async (t) => {
  const prepared = async () => (await sql`select from pg_prepared_statements`.execute(writer.db)).rows.length
  let count = 2000
  const newLead = async () => (await acme.post('leads', { phone: phone(count++) })).body.id
  const kinds = [
    () => acme.post('leads', { phone: phone(count++) }, { 'idempotency-key': String(count) }),
    () => acme.post('leads', {}),
    () => admin.post('do-not-call', { phone: phone(count++) }),
    (id) => admin.patch(`leads/${id}`, { city: 'Salem' }),
    (id) => admin.post(`leads/${id}/attempts`, { result: 'no_answer' }),
    (id) => admin.post(`leads/${id}/return`, { reason: 'wrong_number' }),
    (id) => acme.delete(`leads/${id}`),
  ]
  for (const send of kinds) await send(await newLead())
  const afterEachAlone = await prepared()
  t.ok(afterEachAlone > 20 && afterEachAlone < MAX_PREPARED * 0.7, `${afterEachAlone} are prepared`)

  for (let mix = 3; mix < 2 ** kinds.length; mix += 7) {
    const some = kinds.filter((_, bit) => mix & (1 << bit))
    const ids = await Promise.all(some.map(newLead))
    await Promise.all([newLead(), ...some.map((send, index) => send(ids[index]))])
  }
  t.equal(await prepared(), afterEachAlone)

  for (let shape = 0; shape < MAX_PREPARED; shape++)
    await sql`select ${sql.lit(shape)} + ${1}`.execute(writer.db)
  t.equal(await prepared(), MAX_PREPARED, 'and there is a limit, whatever is run')
})
