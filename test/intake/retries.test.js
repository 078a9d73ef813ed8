// A refusal for a cap or a listed number may not be the last word. Whatever is, its submission counts once.
import t from 'tap'
import { clientActor } from '#domain/access/actor.js'
import { phone, startApp } from '../support/app.js'

async function cappedPartner(t, setUp) {
  const gate = await startApp(t, {}, setUp)
  const admin = await gate.client('admin')
  const acme = await gate.partner({ daily_cap: 0 })
  const lead = { phone: phone(0), source: 'web' }
  return {
    ...{ gate, admin, acme, lead },
    post: (body = lead) => acme.post('leads', body, { 'idempotency-key': 'k' }),
    lift: () => admin.patch(`clients/${acme.client_id}`, { daily_cap: null }),
    totals: async () => (await acme.get('stats')).body.totals,
    kept: async () => (await acme.get('rejections')).body.data.length,
  }
}

t.test('while the cap holds, a retry gets the same refusal, whatever else has happened', async (t) => {
  const { admin, lead, post, totals, kept } = await cappedPartner(t)
  const codes = (await Promise.all([post(), post(), post()])).map(({ body }) => body.code)
  await admin.post('leads', lead)
  t.strictSame([...codes, (await post()).body.code], Array(4).fill('cap_reached'))
  t.hasStrict(await totals(), { received: 1, duplicates: 0, refused: { cap_reached: 1 } })
  t.equal(await kept(), 1)
})

t.test('once the cap has room, a retry is accepted, and counts instead of its refusal', async (t) => {
  const { post, lift, totals, kept } = await cappedPartner(t)
  await post()
  await lift()
  const accepted = await post()
  t.equal(accepted.status, 201)
  t.equal((await post()).body.id, accepted.body.id)
  t.hasStrict(await totals(), { received: 1, accepted: 1, refused: { cap_reached: 0 } })
  t.equal(await kept(), 0)
})

t.test('the same goes for a number that leaves the list, and for one lead of a batch', async (t) => {
  const { admin, acme, lift, totals } = await cappedPartner(t)
  await lift()
  await admin.post('do-not-call', { phone: phone(1) })
  const batch = { leads: [{ phone: phone(0) }, { phone: phone(1) }] }
  const outcomes = async () =>
    (await acme.post('leads/batch', batch, { 'idempotency-key': 'k' })).body.results.map(
      ({ outcome }) => outcome,
    )
  t.strictSame([await outcomes(), await outcomes()], Array(2).fill(['accepted', 'do_not_call']))
  t.hasStrict(await totals(), { received: 2, refused: { do_not_call: 1 } })
  await admin.delete(`do-not-call/${phone(1)}`)
  t.strictSame(await outcomes(), ['accepted', 'accepted'])
  t.hasStrict(await totals(), { received: 2, accepted: 2 })
})

t.test('a key that was only refused for now is free for another lead', async (t) => {
  const { post, lift, totals } = await cappedPartner(t)
  await post()
  await lift()
  t.equal((await post({ phone: phone(1) })).status, 201)
  t.hasStrict(await totals(), { received: 2, accepted: 1, refused: { cap_reached: 1 } })
})

t.test('a try that was held up is not accepted after a later one was refused', async (t) => {
  const { gate, acme, lead, post, lift, totals } = await cappedPartner(t)
  const before = Date.now() - 1
  await post()
  await lift()
  const owner = (await gate.app.access.refresh()).clients.get(acme.client_id)
  const thaw = async (attempt) =>
    (await gate.app.intake.submit({ actor: clientActor(owner), owner }, [lead], { key: 'k', ...attempt }))[0]
      .outcome

  t.equal(await thaw({ receivedAt: before, isAbandoned: () => false }), 'cap_reached', 'it came earlier')
  t.equal(
    await thaw({ receivedAt: Date.now() + 1, isAbandoned: () => true }),
    'cap_reached',
    'its sender has hung up',
  )
  t.hasStrict(await totals(), { received: 1, accepted: 0 })
  t.equal((await post()).status, 201, 'and a real retry still is')
})

t.test('a pause while its arrival is worked out does not make a retry seem held up', async (t) => {
  const { post, lift } = await cappedPartner(t, (app) =>
    app.addHook('preHandler', async (_, reply) => {
      const start = performance.now()
      const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300)
      if (reply.request.headers['idempotency-key'])
        Object.defineProperty(reply, 'elapsedTime', {
          configurable: true,
          get() {
            delete reply.elapsedTime
            pause()
            return performance.now() - start
          },
        })
    }),
  )
  await post()
  await lift()
  t.equal((await post()).status, 201)
})
