import t from 'tap'
import { startCentre } from '../support/centre.js'

const { admin, agent, acme, rival, number, post, take, call, reasonOf } = await startCentre(t)
const inMinutes = (minutes) => new Date(Date.now() + minutes * 60_000).toISOString()

async function pair(first = {}, second = undefined) {
  const called = await post(acme, first)
  return { called, other: await post(rival, second ?? { phone: called.phone }) }
}

t.test("a result on one lead holds for another partner's lead of that number", async (t) => {
  const results = [
    ['sale', {}, 'closed_with_other_lead'],
    ['not_interested', {}, 'closed_with_other_lead'],
    ['wrong_number', {}, 'closed_with_other_lead'],
    ['no_answer', {}, 'waits_with_other_lead'],
    ['Left Voicemail', {}, 'waits_with_other_lead'],
    ['callback', { callback_at: inMinutes(60) }, 'waits_with_other_lead'],
    ['busy', { at: inMinutes(-20) }, null],
  ]
  for (const [result, more, reason] of results) {
    const { called, other } = await pair()
    await call(called, result, more)
    await acme.delete(`leads/${called.id}`)
    t.strictSame(
      [await reasonOf(other), (await take(other, result))?.id],
      [reason, reason ? undefined : other.id],
      result,
    )
  }
})

t.test('a wait also holds for a lead that comes later, and has the number as its second', async (t) => {
  const called = await post(acme)
  await call(called, 'no_answer')
  t.equal(await reasonOf(await post(rival, { alt_phone: called.phone })), 'waits_with_other_lead')
})

t.test('two agents who ask at once are not given the same number', async (t) => {
  const { called, other } = await pair()
  const taken = await Promise.all([take(called, 'one'), take(other, 'two')])
  t.equal(taken.filter(Boolean).length, 1)
  for (const name of ['one', 'two']) await agent.delete(`queue/held?agent=${name}`)
  t.equal(await reasonOf(other), null)
})

t.test('colleagues neither wait for each other nor close each other', async (t) => {
  for (const result of ['no_answer', 'sale']) {
    const alt_phone = number()
    const phone = number()
    for (const { called, other } of [
      await pair({ alt_phone }, { alt_phone }),
      await pair({ phone, phone_extension: '1' }, { phone, phone_extension: '2' }),
    ]) {
      await call(called, result)
      t.equal(await reasonOf(other), null, result)
    }
  }
})

t.test('a promised callback does not wait for another lead', async (t) => {
  const { called, other } = await pair()
  await call(other, 'callback', { at: inMinutes(-30), callback_at: inMinutes(-1) })
  await call(called, 'no_answer')
  t.equal((await take(other))?.id, other.id)
})

t.test(
  'a number that a partner gives a lead during its call is neither closed nor kept waiting',
  async (t) => {
    for (const [field, result] of [
      ['phone', 'sale'],
      ['phone', 'no_answer'],
      ['alt_phone', 'sale'],
    ]) {
      const { called, other } = await pair()
      const stranger = await post(rival)
      await take(called)
      await acme.patch(`leads/${called.id}`, { [field]: stranger.phone })
      await call(called, result)
      t.strictSame(
        [await reasonOf(stranger), (await reasonOf(other)) !== null],
        [null, true],
        `${field}, ${result}`,
      )
    }
  },
)

t.test('a wrong number closes no lead of the other number', async (t) => {
  const alt_phone = number()
  const { called, other } = await pair({ alt_phone }, { phone: alt_phone })
  await call(called, 'wrong_number')
  t.equal(await reasonOf(other), null)
})

t.test('a no-answer on a lead that was closed before closes no other', async (t) => {
  const { called, other } = await pair()
  await admin.patch(`leads/${called.id}`, { status: 'returned' })
  await call(called, 'no_answer')
  t.equal(await reasonOf(other), 'waits_with_other_lead')
})

t.test('a lead that was closed with another says which, and setting `new` queues it again', async (t) => {
  const { called, other } = await pair()
  await call(called, 'sale')
  t.equal((await admin.get(`leads/${other.id}/work`)).body.other_lead_id, called.id)
  await rival.patch(`leads/${other.id}`, { status: 'new' })
  t.equal(await reasonOf(other), 'closed_with_other_lead', 'its partner cannot')
  await admin.patch(`leads/${other.id}`, { status: 'new' })
  t.equal((await take(other))?.id, other.id)
})

t.test('a lead that was closed with another comes back when its number is corrected', async (t) => {
  const { called, other } = await pair()
  await call(called, 'wrong_number')
  await rival.patch(`leads/${other.id}`, { city: 'Salem' })
  t.equal(await reasonOf(other), 'closed_with_other_lead')
  await rival.patch(`leads/${other.id}`, { phone: number() })
  t.equal(await reasonOf(other), null)
})
