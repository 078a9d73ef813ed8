// What agents do besides taking a lead and recording its result.
import t from 'tap'
import { atTime, sessionOf } from '../support/app.js'
import { startCentre } from '../support/centre.js'

const { gate, admin, agent, acme, rival, post, take, call, report, reasonOf, number } = await startCentre(t, {
  ACCESS_TOKEN_TTL: '86400',
})
const inMinutes = (minutes, work) => atTime(t, Date.now() + minutes * 60_000, work)
const takeBack = ({ lead_id, id }, name = 'ana') =>
  agent.delete(`leads/${lead_id}/attempts/${id}?agent=${name}`)
const heldBy = async (name) => (await agent.get(`queue?agent=${name}`)).body.held?.lead.id
const workOf = async ({ id }) => (await admin.get(`leads/${id}/work`)).body

t.test(
  "a sale that is taken back leaves the person's leads as they were, and the agent holds the lead",
  async (t) => {
    const lead = await post(acme)
    const twin = await post(rival, { phone: lead.phone })
    await admin.patch(`leads/${lead.id}`, { status_reason: 'From the fair' })
    await take(lead)
    const sale = (await call(lead, 'sale', { call_id: 'one' })).body
    t.equal(await reasonOf(twin), 'closed_with_other_lead')
    t.equal((await takeBack(sale, 'ben')).status, 409, 'only by whoever recorded it')
    t.equal(await heldBy('ben'), undefined)

    t.equal((await takeBack(sale)).status, 204)
    t.hasStrict((await admin.get(`leads/${lead.id}`)).body, { status: 'new', status_reason: 'From the fair' })
    t.strictSame((await admin.get(`leads/${lead.id}/attempts`)).body.data, [])
    t.hasStrict(await workOf(twin), { attempts: 0, reason: 'held', held_by: 'ana' })
    t.equal(await heldBy('ana'), lead.id)
    t.equal((await admin.get(`stats?campaign=${lead.campaign}`)).body.totals.by_status.converted, 0)
    t.hasStrict((await admin.get(`audit?target=${lead.id}`)).body.data, [
      { action: 'attempt.taken_back', details: { result: 'sale' } },
    ])
    t.equal((await takeBack(sale)).status, 409, 'and only once')
    t.equal(
      (await call(lead, 'sale', { call_id: 'one' })).status,
      201,
      'the same result can then be recorded anew',
    )
  },
)

t.test('taking a result back restores the callback before it, for every lead of the number', async (t) => {
  const lead = await post(acme)
  const twin = await post(rival, { phone: lead.phone })
  const callback_at = new Date(Date.now() + 3_600_000).toISOString()
  const first = (await call(lead, 'callback', { callback_at })).body
  await call(lead, 'no_answer', { call_id: 'two' })
  const replaced = (await call(lead, 'not_interested', { call_id: 'two' })).body
  t.equal((await takeBack(first)).status, 409)
  await takeBack(replaced)
  await agent.delete('queue/held?agent=ana')
  t.hasStrict(await workOf(lead), { attempts: 1, due: 'callback', due_at: callback_at })
  t.equal(await reasonOf(twin), 'waits_with_other_lead')
})

t.test('an opt-out, an old result and an overtaken one stay', async (t) => {
  const recorded = async (result) => (await call(await post(acme), result)).body
  t.match((await takeBack(await recorded('do_not_call'))).body.detail, 'opt-out')
  const old = await recorded('sale')
  t.match((await inMinutes(31, () => takeBack(old))).body.detail, '30 minutes')
  await admin.patch(`leads/${old.lead_id}`, { status: 'lost' })
  t.match((await takeBack(old)).body.detail, 'changed since')
  t.equal(await heldBy('ana'), undefined)
})

t.test("a result stays once a manager, or a call to the person's other lead, has gone over it", async (t) => {
  const judged = (await call(await post(acme), 'not_interested')).body
  await admin.post('leads/batch/status', {
    lead_ids: [judged.lead_id],
    status: 'lost',
    status_reason: 'fraud',
  })
  t.match((await takeBack(judged)).body.detail, 'changed since')

  const lead = await post(acme)
  const refusal = (await call(lead, 'not_interested')).body
  await call(await post(rival), 'sale', { phone: lead.phone })
  t.match((await takeBack(refusal)).body.detail, "not the person's last")
})

t.test('a skipped lead is given back, and the next one comes', async (t) => {
  const older = await post(acme)
  const { campaign } = older
  const newer = await post(acme, { campaign })
  const next = async (skip) =>
    (await agent.post('queue/next', { campaign, agent: 'ana', skip })).body?.lead.id
  t.equal(await next(), newer.id)
  t.equal(await next([newer.id]), older.id)
  t.equal(await next([newer.id]), older.id, 'asking again gives the same')
  t.equal(await next([newer.id, older.id]), undefined)
  t.strictSame([await reasonOf(older), await reasonOf(newer)], [null, null])
})

t.test("a result from an agent whose hold ran out leaves the new holder's", async (t) => {
  const lead = await post(acme)
  await take(lead)
  await inMinutes(11, async () => {
    await take(lead, 'ben')
    await call(lead, 'no_answer')
    t.equal(await heldBy('ben'), lead.id)
    t.hasStrict((await admin.get('queue/holds')).body.data, [{ lead_id: lead.id, agent: 'ben' }])
    const again = await agent.post('queue/next', { campaign: lead.campaign, agent: 'ben' })
    t.equal(again.status, 204, 'who is not given it again before its retry')
    await report({ lead_id: lead.id, phone: lead.phone, result: 'busy' })
    t.equal(await heldBy('ben'), undefined, "a dialler's report ends any hold")
  })
})

t.test('signing out gives the held lead back', async (t) => {
  const lead = await post(acme, { phone: number() })
  await admin.post('users', { username: 'desk', password: 'correct horse battery', role: 'agent' })
  const desk = await sessionOf(gate, 'desk', 'correct horse battery')
  await desk.post('queue/next', { campaign: lead.campaign })
  t.equal((await workOf(lead)).held_by, 'desk')
  t.equal((await desk.get(`leads/${lead.id}/work`)).body.held_by, null)
  await desk.delete('session')
  t.equal(await reasonOf(lead), null)
})

t.test("a time on the person's clock is read in the zone that is named", async (t) => {
  const { id } = await post(acme)
  const ask = async (timezone) =>
    (await admin.get(`leads/${id}/callable?at=2031-07-01T17:00&timezone=${timezone}`)).body
  t.equal((await ask('America/Denver')).at, '2031-07-01T23:00:00.000Z')
  t.equal((await ask('Mars')).code, 'invalid_query')
})
