// The centre's people, who work for as long as partners post.
import { setTimeout as sleep } from 'node:timers/promises'

const AGENTS = 6
// None of them makes a lead due again within two hours, so the queue must give out each lead once.
const RESULTS = ['no_answer', 'voicemail', 'sale', 'not_interested', 'wrong_number', 'do_not_call']

/** Agents take the next lead, and record a result. */
export async function workTheQueue(world, caller) {
  async function work(agent) {
    for (let calls = 0; world.isPosting; calls++) {
      await sleep(100)
      const { json, askedAt } = await world.expect([200, 204], caller, 'POST', 'queue/next', { agent })
      if (!json.lead) continue
      const { id } = json.lead
      world.offers.push({ id, askedAt })
      await sleep(world.random() * 50)
      const attempt = { agent, result: world.pick(RESULTS), call_id: `${agent}, call ${calls}` }
      await world.expect([200, 201], caller, 'POST', `leads/${id}/attempts`, attempt)
      world.attempts.push(attempt.call_id)
      if (attempt.result === 'do_not_call') await world.noteOptOut(id)
    }
  }
  await Promise.all(Array.from({ length: AGENTS }, (_, n) => work(`Agent ${n}`)))
}

/** The newest leads are those that the queue and the destinations are about to get. */
export async function listOptOuts(world) {
  while (world.isPosting) {
    await sleep(50)
    const lead = world.pick(world.leads.slice(-30))
    if (!lead) continue
    await world.expect([200, 201], world.admin, 'POST', 'do-not-call', { phone: lead.phone })
    await world.noteOptOut(lead.id)
  }
}

/** So that a bid is seldom the price that the lead would have had by the time of its post. */
export async function changePrices(world) {
  const { client_id } = world.partners.find(({ pings }) => pings === 'on')
  for (let cents = 500; world.isPosting; cents++) {
    await sleep(500)
    await world.expect(200, world.admin, 'PATCH', `clients/${client_id}`, {
      prices: [{ price: (cents / 100).toFixed(2) }],
    })
  }
}

/** Marks each lead whose return was approved as `credited`. A 409 says that an unanswered try had been done. */
export async function returnLeads(world) {
  while (world.isPosting) {
    await sleep(100)
    const lead = world.pick(world.leads)
    if (!lead || 'credited' in lead) continue
    await world.expect([201, 409], world.admin, 'POST', `leads/${lead.id}/return`, { reason: 'fake' })
    lead.credited = !lead.partner.returns_need_approval || world.random() < 0.5
    if (!lead.partner.returns_need_approval) continue
    const [{ id }] = (await world.expect(200, lead.partner, 'GET', `returns?lead_id=${lead.id}`)).json.data
    await world.expect([200, 409], lead.partner, 'POST', `returns/${id}/answer`, { approve: lead.credited })
  }
}
