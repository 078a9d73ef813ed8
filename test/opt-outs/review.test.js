import t from 'tap'
import { everyPage } from '../support/app.js'
import { startCentre } from '../support/centre.js'

const { gate, admin, agent, acme, rival, number, person, post, reasonOf, isListed, outcomeOf } =
  await startCentre(t)
const elsewhere = admin.at(await gate.another())
const optOutsOf = async (phone, query = '') =>
  (await everyPage(admin, `opt-outs?limit=2${query}`)).filter(({ phones }) => phones.includes(phone))

async function passedOn(partner = acme) {
  const lead = await post(partner, person())
  const rivals = await post(rival, { phone: lead.phone })
  await partner.patch(`leads/${lead.id}`, { do_not_call: true })
  const [optOut] = await optOutsOf(lead.phone)
  return { lead, rivals, optOut }
}

t.test('the centre sees each opt-out once, with who said so, after its lead has gone', async (t) => {
  const { lead } = await passedOn()
  await acme.patch(`leads/${lead.id}`, { do_not_call: true })
  await acme.delete(`leads/${lead.id}`)
  const shown = await optOutsOf(lead.phone, `&client_id=${acme.client_id}&state=waiting`)
  t.equal(shown.length, 1)
  t.hasStrict(shown[0], { emails: [lead.email], via: 'flag', lead_id: lead.id, concerns_others: true })
  t.equal(shown[0].said_by.id, acme.client_id)
  t.strictSame(await optOutsOf(lead.phone, `&client_id=${rival.client_id}`), [])
})

t.test('each decision has the same effect when two instances make it at once', async (t) => {
  const decisions = [
    ['POST', '/list', [204, 204], 'listed', 'do_not_call', 'do_not_call'],
    ['POST', '/dismiss', [204, 204], 'unlisted', 'do_not_call', null],
    ['DELETE', '', [204, 404], undefined, 'accepted', null],
  ]
  for (const [method, action, ...expected] of decisions) {
    const { lead, rivals, optOut } = await passedOn()
    const replies = await Promise.all(
      [admin, elsewhere].map((who) => who.send(method, `opt-outs/${optOut.id}${action}`)),
    )
    const seen = [
      replies.map(({ status }) => status).sort(),
      (await optOutsOf(lead.phone))[0]?.state,
      await outcomeOf(acme, { phone: lead.phone }),
      await reasonOf(rivals),
    ]
    t.strictSame(seen, expected, `${method} ${action}`)
    t.equal(await reasonOf(lead), 'do_not_call', 'its own lead stays flagged')
  }
})

t.test('a dismissed opt-out can still be listed, and a listed one cannot be dismissed', async (t) => {
  const { lead, optOut } = await passedOn()
  const statuses = []
  for (const action of ['dismiss', 'list', 'dismiss'])
    statuses.push((await admin.post(`opt-outs/${optOut.id}/${action}`)).status)
  t.strictSame([statuses, await isListed(lead.phone)], [[204, 204, 404], true])
})

t.test("listing one that came by e-mail covers the numbers of other partners' leads", async (t) => {
  const rivals = await post(rival, person())
  await acme.post('leads', { email: rivals.email, do_not_call: true })
  const [{ id }] = await optOutsOf(rivals.phone)
  await admin.post(`opt-outs/${id}/list`)
  t.strictSame([await isListed(rivals.phone), await reasonOf(rivals)], [true, 'do_not_call'])
})

t.test('only the centre reads or decides them', async (t) => {
  const { optOut } = await passedOn()
  const own = `opt-outs/${optOut.id}`
  for (const [method, path] of [
    ['GET', 'opt-outs'],
    ['POST', `${own}/list`],
    ['POST', `${own}/dismiss`],
    ['DELETE', own],
  ])
    t.equal((await acme.send(method, path)).status, 403, `${method} ${path}`)
  t.equal((await agent.delete(own)).status, 403)
  t.equal((await admin.post('opt-outs/nonsense/list')).status, 404)
})

t.test(
  'trust_opt_outs lists what the partner says, but not a number that it gives a flagged lead',
  async (t) => {
    const trusted = await gate.partner({ trust_opt_outs: true })
    const { lead, rivals, optOut } = await passedOn(trusted)
    t.strictSame([optOut.state, await reasonOf(rivals)], ['listed', 'do_not_call'])
    const phone = number()
    await trusted.patch(`leads/${lead.id}`, { phone })
    t.strictSame([await isListed(phone), await outcomeOf(trusted, { phone })], [false, 'do_not_call'])
  },
)
