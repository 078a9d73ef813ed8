import { setTimeout as sleep } from 'node:timers/promises'
import { bearer } from '../support/leadgate.js'
import { lead } from '../support/leads.js'

const SENDERS = 24
const PRICES = [
  { when: [{ field: 'region', op: 'in', value: ['TX', 'CA'] }], price: '19.99' },
  { price: '7.35' },
]

/** Four partners with prices. The first has a daily cap, the second answers its returns, the third pings, and the fourth has a budget. */
export async function addPartners(world, daily_cap) {
  const partners = []
  for (const terms of [{ daily_cap }, { returns_need_approval: true }, { pings: 'on' }, {}]) {
    const settings = { name: `Partner ${partners.length}`, role: 'partner', prices: PRICES, ...terms }
    const { json: client } = await world.expect(201, world.admin, 'POST', 'clients', settings)
    const refused = { duplicate: 0, cap_reached: 0, do_not_call: 0 }
    partners.push({ ...client, authorization: await bearer(world.instances[0].url, client), refused })
  }
  const when = [{ field: 'client_id', op: 'in', value: [partners[3].client_id] }]
  partners[3].budget = 10 * daily_cap
  await world.expect(201, world.admin, 'POST', 'buying-rules', {
    name: 'Budget',
    when,
    per: 'day',
    max_spend: String(partners[3].budget),
  })
  return partners
}

/** Posts until enough leads are accepted and every fault has happened. Every tenth post doubles an earlier one. */
export async function postLeads(world, { leads, faults }) {
  let next = 0
  async function sender() {
    while (world.leads.length < leads || world.faultsLeft > 0) {
      // Keeps the posts spread over the faults, without ever stopping them.
      if (world.leads.length > (leads * (faults - world.faultsLeft + 1)) / faults) await sleep(300)
      const n = next++
      const partner = world.partners[n % world.partners.length]
      const body = lead(n % 10 === 9 ? n - 3 : n)
      const { region, source } = body
      const bid =
        partner.pings === 'on' && (await world.expect(200, partner, 'POST', 'pings', { region, source })).json
      if (bid) body.ping_id = bid.ping_id
      const key = { 'idempotency-key': `lead-${n}` }
      const { status, json } = await world.send(partner, 'POST', 'leads', body, key)
      if (status === 201)
        world.leads.push({
          id: json.id,
          phone: json.phone,
          price: json.charge.price,
          bid: bid?.price,
          partner,
        })
      else if (json.code in partner.refused) partner.refused[json.code]++
      else world.failures.push(`A post got ${status} ${json.code}.`)
      if (bid && status === 201 && n % 7 === 0) {
        const again = await world.send(partner, 'POST', 'leads', {
          ...body,
          phone: null,
          email: `again${n}@example.com`,
          external_id: null,
        })
        if (again.json.errors?.[0].code !== 'spent')
          world.failures.push(`A spent bid got ${again.status} ${again.json.code}.`)
      }
    }
  }
  await Promise.all(Array.from({ length: SENDERS }, sender))
  world.isPosting = false
}
