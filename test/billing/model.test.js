// Random business across a month's end, beside a model that is too simple to be wrong.
import { parse } from 'csv-parse/sync'
import fc from 'fast-check'
import t from 'tap'
import { phone, startApp } from '../support/app.js'

const HOUR = 3_600_000
const gate = await startApp(t, {
  TIMEZONE: 'America/Chicago',
  ACCESS_TOKEN_TTL: '86400',
  RATE_LIMIT_PER_MINUTE: '1000000',
})
let now = Date.parse('2027-01-01')
let phones = 0
t.capture(Date, 'now', () => now)
let admin

const toCents = (amount) => Number(amount.replace('.', ''))
const toAmount = (cents) => (cents / 100).toFixed(2)

const MOVES = {
  async post(world, n) {
    const body = { phone: phone(phones++), external_id: `id-${phones}` }
    const { id } = (await world.acme.post('leads', body, { 'idempotency-key': body.external_id })).body
    world.leads.push({ id, body, cents: world.cents, isThere: true, status: 'new' })
    if (world.cents !== null) world.enter('charged', world.cents)
    if (n % 3 === 0) await MOVES.retry(world, n, world.leads.at(-1))
  },
  retry: (world, _, { body }) => world.acme.post('leads', body, { 'idempotency-key': body.external_id }),
  async price(world, n) {
    world.cents = n % 7 === 0 ? null : n
    await admin.patch(`clients/${world.acme.client_id}`, {
      prices: n % 7 === 0 ? [] : [{ price: toAmount(n) }],
    })
  },
  async return(world, _, lead) {
    await admin.post(`leads/${lead.id}/return`, { reason: 'other' })
    if (!lead.isThere || lead.wasReturned) return
    Object.assign(lead, { wasReturned: true, status: 'returned' })
    world.credit(lead)
  },
  async withdraw(world, _, lead) {
    await world.acme.delete(`leads/${lead.id}`)
    if (!lead.isThere || lead.status !== 'new') return
    lead.isThere = false
    world.credit(lead)
  },
  async erase(_world, _, lead) {
    await admin.delete(`leads/${lead.id}`)
    lead.isThere = false
  },
  async setStatus(_world, n, lead) {
    lead.status = n % 2 ? 'new' : 'returned'
    await admin.patch(`leads/${lead.id}`, { status: lead.status })
  },
  async adjust(world, n) {
    const cents = n % 2 ? n : -n
    await admin.post('adjustments', {
      client_id: world.acme.client_id,
      amount: toAmount(cents),
      note: 'Agreed',
    })
    world.enter('adjusted', cents)
  },
}

/** Each run has a year of its own, because a month takes no entry once a later one has any. */
async function play([before, after], year) {
  // Midnight in Chicago. The run takes less than a token's life.
  const MONTH_ENDS = Date.parse(`${year}-02-01T06:00:00Z`)
  const MONTHS = [`${year}-01`, `${year}-02`]
  now = MONTH_ENDS
  admin = await gate.client('admin')
  const acme = await gate.partner({ prices: [{ price: '12.34' }] })
  const world = { acme, cents: 1234, leads: [], entries: [] }
  world.enter = (kind, cents) => world.entries.push({ month: MONTHS[Number(now >= MONTH_ENDS)], kind, cents })
  world.credit = (lead) => {
    if (lead.cents !== null && !lead.isCredited) world.enter('credited', lead.cents)
    lead.isCredited = true
  }
  const read = async (month) => {
    const path = `statements/${acme.client_id}/${month}`
    return {
      statement: (await acme.get(path)).body,
      csv: (await acme.get(path, { accept: 'text/csv' })).text,
    }
  }
  async function make(moves, from) {
    for (const [at, [name, n]] of [['post', 1], ...moves].entries()) {
      now = from + (at * HOUR) / 60
      await MOVES[name](world, n, world.leads[n % world.leads.length])
    }
  }
  await make(before, MONTH_ENDS - HOUR)
  const closed = await read(MONTHS[0])
  await make(after, MONTH_ENDS)

  const seen = { closed: await read(MONTHS[0]) }
  const expected = { closed }
  for (const month of MONTHS) {
    const of = (kind) => world.entries.filter((entry) => entry.month === month && entry.kind === kind)
    const sum = (kind) => of(kind).reduce((total, { cents }) => total + cents, 0)
    const totalOf = (kind) => ({ count: of(kind).length, amount: toAmount(sum(kind)) })
    const due = sum('charged') - sum('credited') + sum('adjusted')
    const { statement, csv } = await read(month)
    const lines = parse(csv, { bom: true, columns: true })
    const { charged, credited, adjusted } = statement
    seen[month] = {
      charged,
      credited,
      adjusted,
      due: statement.due,
      lines: lines.reduce((total, { amount }) => total + toCents(amount), 0),
      areDated: lines.every(({ date }) => date.startsWith(month)),
    }
    expected[month] = {
      charged: totalOf('charged'),
      credited: totalOf('credited'),
      adjusted: toAmount(sum('adjusted')),
      due: toAmount(due),
      lines: due,
      areDated: true,
    }
  }
  return [seen, expected]
}

t.test(
  'every statement agrees with the model, its lines add up, and a past month never changes',
  async (t) => {
    const move = fc.tuple(
      fc.constantFrom('post', 'post', ...Object.keys(MOVES)),
      fc.integer({ min: 1, max: 99_999 }),
    )
    const moves = fc.array(move, { minLength: 10, maxLength: 30 })
    for (const [at, run] of fc.sample(fc.tuple(moves, moves), { seed: 16, numRuns: 12 }).entries())
      t.strictSame(...(await play(run, 2027 + at)))
  },
)
