// One partner's large requests cost no other partner anything. bench/fairness.js has the times.
import t from 'tap'
import { Shares } from '#domain/base/shares.js'
import { Duplicates } from '#domain/intake/books/duplicates.js'
import { eventually, phone, startApp, tally } from '../support/app.js'
import { startBuying } from '../support/buying.js'
import { upload } from '../support/files.js'

const times = (length, make) => Array.from({ length }, (_, n) => make(n))
const { gate, acme, rival, inboundUrl, outcomeOf, addProduct } = await startBuying(t)

t.test("a caller's work past its share waits in order, or is refused, and another's does not", async (t) => {
  const shares = new Shares({ underWay: 10, waiting: 30 })
  const started = []
  const take = (caller, weight) =>
    shares.take(caller, weight).then((giveBack) => started.push(caller + weight) && giveBack)
  const [first, heavy, light] = [8, 20, 1].map((weight) => take('a', weight))
  await t.rejects(take('a', 10), { code: 'overloaded' })
  await take('b', 10)
  t.strictSame(started, ['a8', 'b10'])
  for (const turn of [first, heavy, light]) (await turn)()
  t.strictSame(started.slice(2), ['a20', 'a1'])
})

t.test("more batches than the writer's queue holds are all stored, and let another's post by", async (t) => {
  let answered = 0
  const batch = (at) => ({
    leads: times(1000, (n) => ({ phone: phone(10_000 + at * 1000 + n), notes: 'x'.repeat(70) })),
  })
  const replies = times(22, (at) => acme.post('leads/batch', batch(at)).finally(() => answered++))
  await Promise.race(replies)
  t.equal(await outcomeOf(rival, { phone: phone(1) }), 'accepted')
  t.ok(answered < 10, 'it did not wait for them')
  t.strictSame(tally((await Promise.all(replies)).map(({ status }) => status)), { 200: 22 })
})

t.test("a switchboard's leads are told apart, however many they are", async (t) => {
  await upload(acme, ['phone,extension', ...times(300, (n) => `202-555-0100,${n + 1}`)].join('\n'))
  const outcomes = []
  for (const phone of ['202-555-0100 x1', '202-555-0100 x301', '202-555-0100'])
    outcomes.push(await outcomeOf(rival, { phone }))
  t.strictSame(outcomes, ['duplicate', 'accepted', 'duplicate'])
})

t.test('a post reads only a few of the samples that share its person, however many they are', async (t) => {
  const person = { phone: phone(2), email: 'sample@example.com' }
  await acme.post('leads/batch', { leads: times(1000, () => ({ ...person, leadgate_test: true })) })
  const tester = await gate.client('partner', { test_mode: true })
  const reads = t.capture(Duplicates.prototype, 'add', Duplicates.prototype.add)
  const outcomes = []
  for (const sender of [rival, rival, tester, tester]) outcomes.push(await outcomeOf(sender, person))
  t.strictSame(outcomes, ['accepted', 'duplicate', 'accepted', 'duplicate'])
  t.ok(reads().length < 300)
})

t.test(
  'a post reads only a few leads of a person who is bought again and again, and still finds its match',
  async (t) => {
    await addProduct('car')
    await addProduct('ticket', { duplicate_days: 0 })
    const lead = (product, id) => ({ phone: phone(3), email: 'again@example.com', product, id })
    await acme.post('leads', lead('car'))
    await acme.post('leads/batch', { leads: times(1000, (n) => lead('ticket', `${n + 1}`)) })
    const reads = t.capture(Duplicates.prototype, 'add', Duplicates.prototype.add)
    const outcomes = []
    for (const fields of [lead('car'), lead('ticket', '1'), lead('ticket', '1001')])
      outcomes.push(await outcomeOf(acme, fields))
    t.strictSame(outcomes, ['duplicate', 'duplicate', 'accepted'])
    t.ok(reads().length < 400)
  },
)

t.test("a new install's writer does not keep a plan that reads every lead", async (t) => {
  const { app, partner, sql } = await startApp(t)
  await sql('alter table leads set (autovacuum_enabled = false)')
  const sender = await partner()
  const post = (from) =>
    sender.post('leads/batch', {
      leads: times(100, (n) => ({ phone: phone(from + n), external_id: `a${from + n}` })),
    })
  await post(0)
  await app.leadWriter.run(() => () => undefined, 5000)
  await post(100)
  await app.close()
  const use = `select idx_tup_read::int as read from pg_stat_user_indexes join pg_stat_user_tables using (relid)
    where indexrelname = 'leads_external_id_client_id_idx' and n_tup_ins = 200`
  t.strictSame(await eventually(async () => (await sql(use))[0]), { read: 0 })
})

t.test('a batch whose items hold over 10,000 people between them is refused', async (t) => {
  const { status, body } = await acme.post('leads/batch', { leads: times(3, () => times(4000, () => ({}))) })
  t.strictSame([status, body.code], [413, 'too_large'])
})

t.test('a body with an absurd number of fields is refused before they are read', async (t) => {
  const url = await inboundUrl(acme)
  const many = (make, separator) => times(40_000, make).join(separator)
  for (const body of [
    `<lead ${many((n) => `a${n}="1"`, ' ')}/>`,
    `<lead>${many((n) => `<a${n}/>`, '')}</lead>`,
    `[{"data":{${many((n) => `"a${n}":1`, ',')}}}]`,
    many((n) => `a${n}=1`, '&'),
  ])
    t.match(
      (await gate.guest.post(url, body, { 'content-type': 'text/plain' })).text,
      /"invalid".*larger than 64 KiB/,
    )
  t.equal(
    (await acme.post('leads/batch', { leads: [Object.fromEntries(times(100_001, (n) => [`a${n}`, 1]))] }))
      .status,
    413,
  )
  const withOptOut = `phone=202-555-0199&do_not_call=true&${many((n) => `a${n}=`, '&')}`
  t.equal((await gate.guest.post(url, withOptOut, { 'content-type': 'text/plain' })).body.opt_out_taken, true)
  t.match(
    (await gate.guest.post(url, `<a>${'<b/>'.repeat(200_000)}</a>`, { 'content-type': 'text/xml' })).body
      .detail,
    'over 200000',
  )
})
