// A week of two products, bought from a partner that posts and one that pings, within hours and a budget, and checked.
import { createProduct } from '#domain/buying/products/products.js'
import { createBuyingRule } from '#domain/buying/rules/rules.js'
import { createClient } from '#domain/clients/manage.js'
import { playCalls } from './demo-calls.js'
import { addChecks } from './demo-checks.js'

const HOUR = 3_600_000
const is = (field, ...value) => [{ field, op: 'in', value }]
const PLACES = [
  ['214', 'TX', '75201'],
  ['713', 'TX', '77002'],
  ['405', 'OK', '73102'],
  ['504', 'LA', '70112'],
]
const PRODUCTS = [
  {
    name: 'Car insurance',
    when: is('custom.cover', 'car'),
    duplicate_days: 14,
    script:
      'Hello {{ lead.first_name }}, this is {{ agent }}. You asked for a quote for your {{ lead.custom.vehicle }}.\nWho insures it now?',
  },
  {
    name: 'Home insurance',
    when: is('custom.cover', 'home'),
    accept_if: is('region', 'TX', 'OK'),
    script:
      'Hello {{ lead.first_name }}, this is {{ agent }}, about cover for your home in {{ lead.postal_code }}.\nWhen was the roof last replaced?',
  },
]

/** Each of the two agents works one product. `person` makes up the rest of a lead. */
export async function playBuying(app, actor, agents, { person, random }) {
  const { db, access, config, intake, pings } = app
  const realNow = Date.now
  const products = []
  for (const [at, settings] of PRODUCTS.entries())
    products.push(await createProduct(db, actor, { ...settings, agents: [agents[at].id] }, config))
  const [car, home] = products.map(({ id }) => is('product_id', id))
  const insurance = is('product_id', ...products.map(({ id }) => id))
  const hours = Object.fromEntries(
    ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'].map((day) => [day, [['07:00', '21:00']]]),
  )
  for (const rule of [
    { name: 'Insurance hours', when: insurance, hours },
    { name: 'Insurance budget', when: insurance, per: 'day', max_spend: '200.00' },
    { name: 'Homes each week', when: home, per: 'week', max_leads: 40 },
  ])
    await createBuyingRule(db, actor, rule, config)

  await addChecks(app, actor, insurance)

  const senders = []
  for (const settings of [
    {
      name: 'Sample Cover Quotes',
      prices: [
        { when: car, price: '14.00' },
        { when: home, price: '19.00' },
      ],
    },
    {
      name: 'Example Lead Auction',
      pings: 'required',
      prices: [
        { when: [...car, ...is('region', 'TX')], price: '18.50' },
        { when: home, price: '22.00' },
      ],
    },
  ]) {
    const { client_id } = await createClient(access, actor, { role: 'partner', ...settings }, app.clientRules)
    senders.push({
      actor: { ...actor, id: client_id },
      owner: (await access.refresh()).clients.get(client_id),
    })
  }

  for (let n = 0, hoursAgo = 7 * 24; hoursAgo > 1; hoursAgo -= 0.75, n++) {
    const time = realNow() - hoursAgo * HOUR
    Date.now = () => time
    const [area, state, zip] = PLACES[n % PLACES.length]
    const product = Number(random() < 0.4)
    const answers = { state, zip, ...(product ? { cover: 'home' } : { cover: 'car', vehicle: 'pickup' }) }
    const sender = senders[Number(random() < 0.65)]
    const bid = sender.owner.pings === 'required' && (await pings.answer(sender, answers))
    // Another buyer wins some of the auctions.
    if (bid && (!bid.ping_id || random() < 0.3)) continue
    const { first_name, last_name, consent: given } = JSON.parse(JSON.stringify(person(time)))
    const consent = {
      ...given,
      certificate_url: `https://cert.trustedform.com/${String(n).padStart(40, '0')}`,
    }
    const phone = `${area}-555-01${String(Math.floor(n / PLACES.length)).padStart(2, '0')}`
    const [{ lead }] = await intake.submit(sender, [
      { ...answers, first_name, last_name, phone, consent, ...(bid && { ping_id: bid.ping_id }) },
    ])
    if (lead && hoursAgo > 18)
      await playCalls(app, [agents[product]], [lead], { sales: 0.2, random, from: time, until: realNow() })
  }
  Date.now = realNow
}
