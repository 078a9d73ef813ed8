// What is stored, beside what each party was told. Each check gives the list of what is wrong.
import { query } from '../support/leadgate.js'

/** What is in one list more often than in the other, in words. */
function differences(lists) {
  const names = Object.keys(lists)
  const surplus = new Map()
  for (const [side, list] of Object.values(lists).entries())
    for (const item of list) surplus.set(item, (surplus.get(item) ?? 0) + (side ? -1 : 1))
  return [...surplus]
    .filter(([, by]) => by !== 0)
    .map(([item, by]) => `${item}: ${Math.abs(by)} more ${names[by > 0 ? 0 : 1]}`)
}

const repeats = (items) => differences({ 'than once': items, missing: new Set(items) })

const mismatches = (partner, figures) =>
  Object.entries(figures)
    .filter(([, [shown, answered]]) => shown !== answered)
    .map(([figure, [shown, answered]]) => `${partner.name}, ${figure}: ${shown} shown, ${answered} answered`)

const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0)
const cents = (amount) => Number(amount.replace('.', ''))

export async function checkBooks(world, { feed, receiver }) {
  const { partners, leads, diallers, optOuts } = world
  const column = async (text, values) =>
    (await query(world.instances[0].env.DATABASE_URL, text, values)).map((row) => Object.values(row)[0])
  const read = async (path) => (await world.expect(200, world.admin, 'GET', path)).json.data
  const leadsOf = (partner) => leads.filter((lead) => lead.partner === partner)

  const statistics = await read('stats?group_by=client')
  function miscounts(partner) {
    const { accepted, duplicates, refused } = statistics.find(({ key }) => key === partner.client_id)
    return mismatches(partner, {
      accepted: [accepted, leadsOf(partner).length],
      duplicates: [duplicates, partner.refused.duplicate],
      capped: [refused.cap_reached, partner.refused.cap_reached],
      barred: [refused.do_not_call, partner.refused.do_not_call],
    })
  }

  const statements = []
  for (const month of await column('select distinct month from ledger'))
    statements.push(...(await read(`statements?month=${month}`)))
  function miscalculations(partner) {
    const own = statements.filter(({ client_id }) => client_id === partner.client_id)
    const credited = leadsOf(partner).filter((lead) => lead.credited)
    const owed = leadsOf(partner).filter((lead) => !lead.credited)
    return mismatches(partner, {
      charges: [sum(own, (one) => one.charged.count), leadsOf(partner).length],
      credits: [sum(own, (one) => one.credited.count), credited.length],
      'cents due': [sum(own, ({ due }) => cents(due)), sum(owed, ({ price }) => cents(price))],
    })
  }

  const [capped] = partners
  const days = await column(
    `select count(*)::int from leads where client_id = $1 group by (created_at at time zone 'UTC')::date`,
    [capped.client_id],
  )
  const taken = diallers.flatMap((dialler) => [...dialler.taken])
  const optedOut = leads.filter(({ id }) => optOuts.has(id))
  const where = (isWrong) =>
    optedOut.filter((lead) => diallers.some((dialler) => isWrong(lead, dialler))).map(({ id }) => id)

  return {
    'each acknowledged lead is stored once, and no other': differences({
      stored: await column('select id from leads'),
      acknowledged: leads.map(({ id }) => id),
    }),
    'no phone is stored twice': repeats(await column('select phone from leads')),
    'the cap was not passed': days.filter((count) => count > capped.daily_cap),
    'the budget was not passed': await column(
      `select sum(amount) from ledger where client_id = $1 and kind = 'charge' group by (at at time zone 'UTC')::date having sum(amount) > $2`,
      [partners[3].client_id, partners[3].budget],
    ),
    'each bid was the charge': leads.filter(({ bid, price }) => bid && bid !== price).map(({ id }) => id),
    'the statistics match the answers': partners.flatMap(miscounts),
    'each acknowledged attempt is stored once, and no other': differences({
      stored: await column('select call_id from attempts'),
      acknowledged: world.attempts,
    }),
    'no lead went to two agents, two diallers, or one of each': repeats([
      ...world.offers.map(({ id }) => id),
      ...taken,
    ]),
    'each lead that a dialler took is known to have arrived, or may have': differences({
      taken,
      known: await column(`select lead_id from handoffs where may_have_arrived and lead_id = any($1)`, [
        taken,
      ]),
    }),
    'no lead was offered after its opt-out': world.offers
      .filter(({ id, askedAt }) => askedAt > optOuts.get(id)?.at)
      .map(({ id }) => id),
    'no request for a lead was begun after its opt-out': where(
      ({ id }, dialler) => dialler.requests.get(id) > (optOuts.get(id).begun[dialler.id] ?? 0),
    ),
    "each dialler was told of its leads' opt-outs": where(
      ({ id, phone }, dialler) => dialler.taken.has(id) && !dialler.toldOf.has(phone),
    ),
    'no hopper holds a lead that has opted out or was returned': leads
      .filter(
        ({ id, credited }) => (credited || optOuts.has(id)) && diallers.some(({ hopper }) => hopper.has(id)),
      )
      .map(({ id }) => id),
    'no alert was told twice in a row': [...world.chat.told.values()].flatMap(
      ({ kind, subject_id, state }, at, all) =>
        all.slice(0, at).findLast((one) => one.kind === kind && one.subject_id === subject_id)?.state ===
        state
          ? kind
          : [],
    ),
    'each statement equals the answers': partners.flatMap(miscalculations),
    'the feed gave each event once': differences({
      stored: await column(`select id from events where type like 'lead.%'`),
      'in the feed': feed,
    }),
    'the receiver got every event': differences({ received: receiver.seen, 'in the feed': feed }),
    'no reply was unexpected': [...new Set(world.failures)],
  }
}
