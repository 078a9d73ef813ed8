import fc from 'fast-check'
import t from 'tap'
import { STATUSES } from '#domain/leads/schema.js'
import { atTime, everyPage, phone, startApp } from '../support/app.js'
import { leadgate } from '../support/processes.js'

// It is 07:30 in California, and later to the east.
const NOW = Date.parse('2026-07-01T14:30:00Z')
const HOUR = 3_600_000
// Sixty leads span three days.
const STEP = 50 * 60_000

t.test('whichever index a search goes by, it gives what a plain reading of its filters would', async (t) => {
  const gate = await startApp(t, { RATE_LIMIT_PER_MINUTE: '1000000', ACCESS_TOKEN_TTL: '86400' })
  const [acme, trial, admin] = await atTime(t, NOW, async () => [
    await gate.partner(),
    await gate.partner({ test_mode: true }),
    await gate.client('admin'),
  ])
  const pick = (list, n, step) => list[Math.floor(n / step) % list.length]
  await atTime(t, NOW - 51 * HOUR, () => admin.post('do-not-call', { phone: phone(5) }))
  for (let n = 0; n < 60; n++) {
    const { body } = await atTime(t, NOW - (60 - n) * STEP, () =>
      (n % 10 === 5 ? trial : acme).post('leads', {
        ...(n % 11 ? { phone: n === 7 ? '800-555-0143' : phone(n) } : { email: `${n}@example.com` }),
        last_name: pick(['Li', 'Ruiz'], n, 7),
        region: n === 7 ? null : pick(['NY', 'CA', 'FL', 'OR', 'TX'], n, 1),
        source: pick(['web', 'fair', null], n, 2),
        campaign: pick(['spring', null], n, 3),
      }),
    )
    await atTime(t, NOW - ((60 - n) * STEP) / (1 + (n % 4)), async () => {
      if (n % 3 === 0) await admin.patch(`leads/${body.id}`, { status: pick(STATUSES, n, 3) })
      if (n % 13 < 2 && body.phone) await admin.post('do-not-call', { phone: body.phone })
      if (n % 13 === 1) await admin.patch(`leads/${body.id}`, { do_not_call: false })
    })
  }

  await atTime(t, NOW, async () => {
    const all = [...(await everyPage(admin, 'leads')), ...(await everyPage(admin, 'leads?test=true'))]
    for (const lead of all) lead.callable = (await admin.get(`leads/${lead.id}/callable`)).body.callable
    t.equal(all.length, 60)
    const filters = fc.record(
      {
        status: fc.uniqueArray(fc.constantFrom(...STATUSES), { minLength: 1, maxLength: 3 }),
        source: fc.constantFrom('web', 'none'),
        campaign: fc.constant('spring'),
        callable: fc.boolean(),
        updated_from: fc
          .integer({ min: 0, max: 51 })
          .map((hours) => new Date(NOW - hours * HOUR).toISOString()),
        q: fc.constantFrom('li', 'ruiz'),
        test: fc.constant(true),
        order: fc.constant('oldest'),
      },
      { requiredKeys: [] },
    )
    const single = filters.map((query) => Object.fromEntries(Object.entries(query).slice(0, 2)))
    const agrees = async (query) => {
      const { status, updated_from = '', q, order, ...exact } = { test: false, ...query }
      const expected = all
        .filter((lead) => Object.entries(exact).every(([name, value]) => lead[name] === value))
        .filter((lead) => (status?.includes(lead.status) ?? true) && lead.updated_at >= updated_from)
        .filter((lead) => !q || lead.last_name.toLowerCase() === q)
        .map(({ id }) => id)
        .sort()
      const path = `leads?limit=7&${new URLSearchParams(query)}`
      const found = (await everyPage(admin, path)).map(({ id }) => id)
      const { count } = (await admin.get(`${path}&count=true`)).body
      return (
        String(order ? found : found.reverse()) === String(expected) &&
        count.exact &&
        count.matches === expected.length
      )
    }
    const examples = [true, false].flatMap((callable) => [[{ callable }], [{ callable, test: true }]])
    await t.resolves(
      fc.assert(fc.asyncProperty(fc.oneof(filters, single), agrees), { seed: 12, numRuns: 150, examples }),
    )

    const repeated = (await admin.get('leads?status=lost&status=converted')).body.data
    t.strictSame(repeated, (await admin.get('leads?status=converted,lost')).body.data)
    t.match((await admin.get('leads?status=won')).body.detail, /^status: must be one of new, [a-z, ]+$/)
    t.equal((await admin.get('leads?status=new,won')).status, 400)
    const { stdout } = await leadgate(gate.env, [
      'export',
      '--json',
      '--status',
      'lost,converted',
      '--order',
      'oldest',
    ])
    t.strictSame(stdout.trim().split('\n').map(JSON.parse), repeated.reverse())
  })
})

t.test('four digits find the phones that end in them first, and then every other match', async (t) => {
  const acme = await (await startApp(t)).partner()
  const leads = [
    { phone: '202-555-2024' },
    { phone: '202-455-0100' },
    { phone: '617-555-2024' },
    { email: 'a@example.com', company: 'Studio 2024' },
    { phone: '617-555-0100' },
  ]
  const ids = (await acme.post('leads/batch', { leads })).body.results.map(({ lead_id }) => lead_id)
  const places = async (query) =>
    (await everyPage(acme, `leads?q=2024&${query}`)).map(({ id }) => ids.indexOf(id))
  t.strictSame(await places('limit=1'), [2, 0, 3, 1])
  t.strictSame(await places('limit=1&order=oldest'), [0, 2, 1, 3])
  t.strictSame(await places('limit=9'), [3, 2, 1, 0], 'a page is in the order of arrival')
})

t.test(
  'with many leads, a count stops at 10,000, a short search goes by stages, and a migration reports',
  async (t) => {
    const gate = await startApp(t, { CALL_FROM: '00:00', CALL_UNTIL: '24:00' })
    const acme = await gate.partner()
    const { id } = (await acme.post('leads', { phone: phone(0), last_name: 'Zq' })).body
    await gate.sql(`
    insert into leads select copy.* from leads, generate_series(1, 50000) n, jsonb_populate_record(leads, jsonb_build_object(
      'id', 'ffffffff-0000-7000-8000-' || lpad(n::text, 12, '0'), 'phone', '+1312' || (2000000 + n), 'search', '', 'source', case when n <= 10000 then 'web' end)) copy`)
    const count = async (query) => (await acme.get(`leads?count=true&${query}`)).body.count
    t.strictSame(await count('source=web'), { matches: 10_000, exact: true })
    t.strictSame(await count(''), { matches: 10_000, exact: false })
    t.notOk((await acme.get('leads')).body.count)

    t.match((await acme.get('leads?q=zq&count=true')).body, {
      data: { length: 0 },
      next_cursor: String,
      count: { matches: 0, exact: false },
    })
    for (const order of ['newest', 'oldest'])
      t.equal((await everyPage(acme, `leads?q=zq&order=${order}`)).length, 1)
    t.equal((await acme.get('leads/export?q=zq')).text.trim().split('\n').length, 2)

    const admin = await gate.client('admin')
    await acme.patch(`leads/${id}`, { do_not_call: true })
    const barred = async (more = '') => (await admin.get(`leads?callable=false${more}`)).body
    t.match(await barred(), { data: [{ id }], next_cursor: null })
    await admin.post('calling-rules', { name: 'Three a day', country: 'US', max_attempts: 3, per_hours: 24 })
    t.match(
      await barred(),
      { data: { length: 0 }, next_cursor: String },
      'under a limit, each lead is judged',
    )
    t.match(await everyPage(admin, 'leads?callable=false'), [{ id }])
    t.match(await barred(`&phone=${encodeURIComponent(phone(0))}`), { data: [{ id }], next_cursor: null })

    await gate.sql(
      `alter table leads drop flag_cleared; drop index leads_phone_end_idx; delete from kysely_migration where name = '0006-flat-reads'`,
    )
    t.match(
      (await leadgate(gate.env, ['roles', 'list'])).stderr,
      /step 1 of \d+: marking cleared flags\.\n.*step 2 of \d+: indexing sources\.\n[^]*took [\d.]+ seconds/,
    )
  },
)
