import t from 'tap'
import { startApp } from '../support/app.js'

const gate = await startApp(t)
const partner = await gate.partner()
const A = '202-555-0101'
const B = '202-555-0102'
const C = '202-555-0103'

const PAIRS = [
  ['the two numbers swapped', { phone: A, alt_phone: B }, { phone: B, alt_phone: A }, 'duplicate'],
  ["one's phone as the other's second", { phone: A }, { phone: B, alt_phone: A }, 'duplicate'],
  ['colleagues with one switchboard', { phone: A, alt_phone: C }, { phone: B, alt_phone: C }, 'accepted'],
  ['two extensions', { phone: `${A} x101` }, { phone: `${A} x102` }, 'accepted'],
  [
    'an extension of the second number',
    { phone: B, alt_phone: `${A} x101` },
    { phone: `${A} x102` },
    'accepted',
  ],
  ['the same extension', { phone: `${A} x101` }, { phone: A, ext: '101' }, 'duplicate'],
  ['an extension, and none', { phone: `${A} x101` }, { phone: A }, 'duplicate'],
  ...['declined', 'na', 'noreply'].map((name) => [
    name,
    { phone: A, email: `${name}@example.com` },
    { phone: B, email: `${name}@example.com` },
    'accepted',
  ]),
  ["Argentina's 9", { phone: '+54 9 11 5555 0121' }, { phone: '+54 11 5555 0121' }, 'duplicate'],
  ['punycode', { email: 'ana@bücher.example' }, { email: 'ana@xn--bcher-kva.example' }, 'duplicate'],
]

for (const [name, first, second, outcome] of PAIRS) {
  t.test(name, async (t) => {
    const send = async (...leads) =>
      (await partner.post('leads/batch', { leads })).body.results.map((result) => result.outcome)
    for (const [a, b] of [
      [first, second],
      [second, first],
    ]) {
      await gate.sql('delete from leads')
      t.strictSame([...(await send(a)), ...(await send(b))], ['accepted', outcome], 'one after the other')
      await gate.sql('delete from leads')
      t.strictSame(await send(a, b), ['accepted', outcome], 'together')
    }
  })
}

t.test('on a young table, a look-up reads only the index entries that it is after', async (t) => {
  const young = await startApp(t)
  const sender = await young.partner()
  for (let n = 0; n < 200; n++)
    await sender.post('leads', {
      phone: `+1202555${1000 + n}`,
      alt_phone: `+1203555${1000 + n}`,
      email: `${n}@example.com`,
    })
  await young.app.close()
  const [{ read }] = await young.sql(
    `select sum(idx_tup_read)::int as read, sum(idx_scan) as scans from pg_stat_user_indexes where relname = 'leads' having sum(idx_scan) >= 200`,
  )
  t.ok(read < 200, `${read} entries`)
})
