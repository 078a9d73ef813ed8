import t from 'tap'
import { everyPage, phone, startApp } from '../support/app.js'

const gate = await startApp(t)
const { partner } = gate
const agent = await gate.client('agent')
const admin = await gate.client('admin')
let count = 0
const fresh = () => phone(count++)

t.test('listing a number flags the leads that have it, and outlives their erasure', async (t) => {
  const acme = await partner()
  const ids = []
  for (const lead of [
    { phone: '+13125550143 x1' },
    { phone: fresh(), alt_phone: '312-555-0143 x2' },
    { phone: fresh() },
  ]) {
    ids.push((await acme.post('leads', lead)).body.id)
  }
  t.equal((await agent.post('do-not-call', { phone: '(312) 555-0143' })).status, 201)
  t.equal((await agent.post('do-not-call', { phone: 3125550143 })).status, 200)
  t.strictSame(
    (await acme.get('leads')).body.data.map((lead) => lead.do_not_call),
    [false, true, true],
  )
  t.strictSame((await acme.get(`leads/${ids[1]}/history`)).body.data[1].changed_fields, ['do_not_call'])

  await acme.delete(`leads/${ids[0]}`)
  t.match(await acme.post('leads', { phone: '1.312.555.0143' }), {
    status: 422,
    body: { code: 'do_not_call' },
  })
  for (const field of ['phone', 'alt_phone']) {
    t.equal((await acme.patch(`leads/${ids[2]}`, { [field]: '3125550143' })).body.code, 'do_not_call')
  }
  t.equal((await admin.delete('do-not-call/312-555-0143')).status, 204)
  t.equal((await acme.post('leads', { phone: '3125550143 x3' })).status, 201)
})

t.test('the do-not-call list takes tables and bare lists', async (t) => {
  const add = async (file) =>
    (await agent.post('do-not-call/import', file, { 'content-type': 'text/plain' })).body
  t.hasStrict(await add('415-555-0101\r\n(415) 555-0102\r\n4155550101\r\n555-0103'), {
    accepted: 2,
    duplicates: 1,
    rejected: 1,
    rows: [{ row: 4 }],
  })
  t.hasStrict(await add('Numbers\n415,5550104\n'), { accepted: 1, rejected: 0 })
  t.hasStrict(await add('Name;Phone;Mobile\nAna;4155550105;4155550106\n'), { accepted: 1, rejected: 0 })
  t.hasStrict(await add('3035550171,web\n3035550172,phone\n'), { accepted: 2 })
  await add('phone_code,phone_number\n44,2079460123')
  t.equal((await agent.get('do-not-call?phone=%2B442079460123')).body.data.length, 1)
  const listed = await everyPage(agent, 'do-not-call?limit=2')
  t.equal(listed.filter((entry) => entry.phone.startsWith('+1415')).length, 5)
})
