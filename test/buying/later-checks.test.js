import t from 'tap'
import { atTime, eventually } from '../support/app.js'
import { is } from '../support/buying.js'
import { people } from '../support/centre.js'
import { litigators, startChecking } from '../support/checks.js'
import { addDestination, inStep, receiver } from '../support/receivers.js'

const down = () => [503, '']
const fields = { phone: '{{ lead.phone }}' }

async function addDialler(t, admin) {
  const dialler = await receiver(t)
  const followUp = (url) => ({ url, fields: { ...fields, why: '{{ why }}' } })
  await addDestination(admin, {
    url: dialler.url,
    fields,
    dials: true,
    when: is('source', 'dial'),
    stop: followUp('/stop'),
    update: followUp('/update'),
  })
  dialler.heard = () =>
    dialler.requests
      .splice(0)
      .map(({ path, body }) => `${path} ${Object.values(JSON.parse(body)).join(' ')}`.trim())
  return dialler
}

t.test('a lead that was let in during an outage waits for its check', async (t) => {
  const { gate, admin, acme, service, check, post, take, change, reasonOf, reaches } = await startChecking(
    t,
    litigators,
  )
  await change(acme, { prices: [{ price: '10' }] })
  const dialler = await addDialler(t, admin)
  const crm = await receiver(t)
  await addDestination(admin, { url: crm.url, group: 'records' })
  await gate.another()
  service.failure = down
  const good = await post(acme)
  const bad = await post(acme, { source: 'dial' })
  const dialled = await post(acme, { source: 'dial' })
  service.numbers.add(bad.phone)
  await eventually(() => crm.requests.length === 3)
  t.strictSame(dialler.heard(), [])
  t.equal(await take(good), undefined)
  t.equal(await reasonOf(good), 'awaiting_check')
  t.equal((await admin.get('leads?callable=false')).body.data.length, 3)
  t.equal((await admin.get('checks/health')).body.data[0].due, 3)

  service.failure = undefined
  await admin.patch(check, {})
  await Promise.all([reaches(good, null), reaches(bad, 'check_failed'), reaches(dialled, 'with_dialler')])
  await inStep(gate)
  t.equal((await take(good)).id, good.id)
  t.strictSame(dialler.heard(), [`/ ${dialled.phone}`])
  t.strictSame(
    (await admin.get('returns/candidates')).body.data.map(({ lead_id, reason }) => [lead_id, reason]),
    [[bad.id, 'failed_check']],
  )
  await admin.patch(`leads/${bad.id}`, { status: 'new' })
  t.equal(await reasonOf(bad), 'check_failed')
  t.equal((await admin.post(`leads/${bad.id}/return`, {})).body.state, 'approved')
})

t.test('it waits no longer than the operator allows, and is stopped if it then fails', async (t) => {
  const { gate, admin, acme, service, check, post, reaches } = await startChecking(t, litigators, {
    wait_minutes: 5,
  })
  const dialler = await addDialler(t, admin)
  service.failure = down
  const lead = await post(acme, { source: 'dial' })
  const later = Date.now() + 6 * 60_000
  await atTime(t, later, () => eventually(() => dialler.requests.length > 0))
  service.numbers.add(lead.phone)
  service.failure = undefined
  await admin.patch(check, {})
  await reaches(lead, 'check_failed')
  await eventually(() => dialler.requests.length > 1)
  await inStep(gate)
  t.strictSame(dialler.heard(), [`/ ${lead.phone}`, `/stop ${lead.phone} barred`])
})

t.test('switching a check off or deleting it frees those that wait, and not those that failed', async (t) => {
  const { admin, acme, service, check, post, number, reasonOf, reaches, findingsOf } = await startChecking(
    t,
    litigators,
  )
  const failed = await post(acme)
  const phone = number()
  service.numbers.add(phone)
  await acme.patch(`leads/${failed.id}`, { phone })
  await reaches(failed, 'check_failed')
  service.failure = down
  const ends = [() => admin.patch(check, { disabled: true }), () => admin.delete(check)]
  for (const end of ends) {
    await admin.patch(check, { disabled: false })
    const waiting = await post(acme)
    t.equal(await reasonOf(waiting), 'awaiting_check')
    await admin.patch(check, { disabled: end === ends[0] })
    await admin.post(`leads/${failed.id}/checks`)
    await end()
    await reaches(waiting, null)
  }
  t.match(await findingsOf(failed), [{ name: 'Litigators', state: 'failed' }])
  t.equal(await reasonOf(failed), 'check_failed')
  await admin.post(`leads/${failed.id}/checks`)
  t.equal(await reasonOf(failed), null)
})

t.test(
  'a changed phone is checked again before the dialler gets it, and other changes are not',
  async (t) => {
    const centre = await startChecking(t, litigators, {
      when: [{ field: 'city', op: 'not_in', value: ['Austin'] }],
    })
    const { gate, admin, acme, service, check, post, number, call, reasonOf, reaches, findingsOf } = centre
    const dialler = await addDialler(t, admin)
    const lead = await post(acme, { source: 'dial' })
    await inStep(gate)
    await acme.patch(`leads/${lead.id}`, { job_title: 'Nurse' })
    await call(lead, 'no_answer')
    t.match(await findingsOf(lead), [{ state: 'passed', retry_at: null }])

    const bad = number()
    const good = number()
    service.numbers.add(bad)
    await admin.patch(`leads/${lead.id}`, { phone: bad })
    await reaches(lead, 'check_failed')
    await inStep(gate)
    service.failure = down
    await admin.patch(`leads/${lead.id}`, { phone: good })
    t.equal(await reasonOf(lead), 'check_failed', 'an outage is no way around a failure')
    service.failure = undefined
    await admin.patch(check, {})
    await reaches(lead, 'with_dialler')
    await inStep(gate)
    t.strictSame(dialler.heard(), [`/ ${lead.phone}`, `/stop ${lead.phone} barred`, `/update ${good}`])

    const exempt = await post(acme, { city: 'Austin' })
    service.numbers.add(exempt.phone)
    await acme.patch(`leads/${exempt.id}`, { city: 'Dallas' })
    t.ok(await reaches(exempt, 'check_failed'), 'nor is a change that brings the lead under the check')
  },
)

t.test("findings stay with the centre's record, and go with erasure", async (t) => {
  const { gate, admin, acme, post, take, number, reaches } = await startChecking(t, litigators)
  const stored = async () =>
    (await gate.sql('select phone from findings order by phone')).map(({ phone }) => phone)
  const worked = await post(acme)
  const unworked = await post(acme)
  const renumbered = await post(acme)
  await take(worked)
  for (const { id } of [worked, unworked]) await acme.delete(`leads/${id}`)
  const phone = number()
  await acme.patch(`leads/${renumbered.id}`, { phone })
  await reaches(renumbered, null)
  t.strictSame(await stored(), [worked.phone, renumbered.phone, phone])
  t.match((await admin.get(people({ phone: worked.phone }))).body.records, [
    { checks: [{ state: 'passed', kept: { cases: 0 } }] },
  ])

  for (const { phone } of [worked, renumbered]) await admin.delete(people({ phone }))
  t.strictSame(await stored(), [phone])
  await admin.delete(`leads/${renumbered.id}`)
  t.strictSame(await stored(), [])
})
