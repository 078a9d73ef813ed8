import t from 'tap'
import { atTime, eventually, everyPage, phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'

const gate = await startApp(t)
const admin = await gate.client('admin')
const acme = await gate.partner({ prices: [{ price: '3' }] })
const rival = await gate.partner({ name: 'Rival' })
const holding = (text) => tablesHolding(gate.env.DATABASE_URL, text)

t.test('everything about a person is found, and erased, across partners', async (t) => {
  const corrected = (await rival.post('leads', { name: 'Somebody Else', phone: '202-555-0143' })).body
  await rival.patch(`leads/${corrected.id}`, { phone: phone(1) })
  const lead = (await acme.post('leads', { name: 'Ana Quillfeather', phone: '202-555-0143' })).body
  await admin.post(`leads/${lead.id}/attempts`, { result: 'callback', notes: 'Quillfeather is at work.' })
  await rival.post('leads', { name: 'Quillfeather', email: 'ana@example.com' })
  await rival.post('leads', { name: 'Quillfeather', Tel: '(202) 555 0143' }, { 'idempotency-key': 'k' })

  const path = 'people?phone=2025550143&email=Ana@Example.com'
  t.hasStrict((await admin.get(path)).body, {
    leads: [
      { id: lead.id, attempts: [{ result: 'callback' }], charge: { price: '3.00' } },
      { email: 'ana@example.com' },
    ],
    rejections: [{ duplicate_of: lead.id }],
    former: [{ lead_id: corrected.id }],
  })
  t.notMatch((await (await gate.client('dashboard')).get(path)).text, /at work|3\.00/)
  t.equal((await admin.delete(path)).status, 204)
  for (const text of ['quillfeather', '5550143', 'ana@example']) t.strictSame(await holding(text), [], text)
  t.equal(
    (await rival.get(`leads/${corrected.id}/history`)).body.data.length,
    2,
    "another person's lead stays",
  )
  t.strictSame(
    (await everyPage(admin, 'audit'))
      .map(({ action }) => action)
      .filter((action) => action.startsWith('person')),
    ['person.erased', 'person.read', 'person.read'],
  )
})

t.test('someone who was only ever refused is erased too, and their opt-out is kept', async (t) => {
  const capped = await gate.partner({ daily_cap: 0 })
  await capped.post('leads', { name: 'Inkwell', phone: phone(2), do_not_call: true })
  await admin.delete(`people?phone=${phone(2).slice(2)}`)
  t.strictSame([await holding('inkwell'), await holding(phone(2))], [[], ['opt_outs']])
  t.strictSame(
    [(await admin.delete('people')).status, (await admin.delete('people?email=none')).status],
    [400, 400],
  )
})

t.test(
  'refused submissions say who, can be searched and exported, and name an original within reach',
  async (t) => {
    const { id } = (await acme.post('leads', { phone: phone(3) })).body
    await rival.post('leads', { Surname: '=Muñoz', Tel: phone(3), source: 'fair' })
    for (const filter of [
      'q=munoz',
      'q=200-0003',
      'source=fair&reason=duplicate,invalid&created_from=2020-01-01',
    ])
      t.hasStrict(await everyPage(admin, `rejections?${filter}`), [
        { person: { last_name: '=Muñoz', phone: phone(3) }, duplicate_of: id },
      ])
    t.strictSame(await everyPage(admin, 'rejections?created_to=2020-01-01'), [])
    t.notMatch((await rival.get('rejections')).text + (await rival.get('rejections/export')).text, id)
    t.match(
      (await admin.get('rejections/export?q=munoz')).text,
      /,Rival,duplicate,.*,'=Muñoz,'\+12022000003,/,
    )
  },
)

t.test('LEAD_RETENTION_DAYS erases old leads in the background, and moves no money', async (t) => {
  const post = (days, name, n) =>
    atTime(t, Date.now() - days * 86_400_000, () => acme.post('leads', { name, phone: phone(n) }))
  await post(11, 'Oldtimer', 4)
  await post(11, 'Oldtimer', 4)
  await post(9, 'Newcomer', 5)
  await gate.another({ LEAD_RETENTION_DAYS: '10' })
  await eventually(async () => (await holding('oldtimer')).length === 0)
  t.strictSame(
    [await holding('newcomer'), await gate.sql('select from ledger where amount < 0')],
    [['leads'], []],
  )
})
