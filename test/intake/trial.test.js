import t from 'tap'
import { startApp } from '../support/app.js'

const gate = await startApp(t)
const admin = await gate.client('admin')
const is = (field, op, value) => ({ field, op, value })
const tried = async (lists, more) => (await admin.post('conditions/trial', { lists, ...more })).body.data

t.test('conditions that no lead can meet are named, with their cause', async (t) => {
  for (const [conditions, fault] of [
    [[is('region', 'in', ['Texas', 'Califronia'])], '"Califronia" is not a state'],
    [[is('country', 'not_in', ['Narnia'])], '"Narnia" is not a country'],
    [[is('region', 'in', ['TX']), is('region', 'in', ['Oklahoma'])], 'together with condition 1'],
    [[is('region', 'not_in', ['TX', 'OK']), is('region', 'in', ['Texas'])], 'together with condition 1'],
    [[is('custom.loan', 'at_most', 5), is('custom.loan', 'at_least', 6)], 'together with condition 1'],
    [[is('email', 'present', false), is('email', 'starts_with', ['a'])], 'together with condition 1'],
    [[is('regoin', 'in', ['TX'])], "is not a lead's field"],
    [[is('country', 'in', ['United Kingdom']), is('region', 'in', ['Kent'])], undefined],
    [[is('custom.wants', 'in', ['car']), is('custom.wants', 'in', ['home'])], undefined],
    [[is('custom.loan', 'at_most', 5), is('custom.loan', 'at_least', 5)], undefined],
  ]) {
    const [{ faults }] = await tried([conditions])
    if (fault)
      t.match(
        faults.map(({ message }) => message),
        [fault],
        JSON.stringify(conditions),
      )
    else t.strictSame(faults, [], JSON.stringify(conditions))
  }
})

t.test('a list is shadowed by an earlier one that takes all of its leads', async (t) => {
  const lists = [
    [is('region', 'in', ['TX', 'OK'])],
    [is('region', 'in', ['Texas']), is('email', 'present', true)],
    [is('region', 'in', ['TX', 'LA'])],
    [is('custom.loan', 'at_least', 100)],
    [is('custom.loan', 'at_least', 500)],
    [is('custom.loan', 'at_least', 50)],
    [],
    [is('source', 'in', ['fair'])],
  ]
  t.strictSame(
    (await tried(lists)).map(({ shadowed_by }) => shadowed_by),
    [null, 0, null, null, 3, null, null, 6],
  )
})

t.test('a lead is tried as the intake would read it', async (t) => {
  const lists = [
    [is('region', 'in', ['OK'])],
    [is('region', 'in', ['TX']), is('custom.loan', 'at_least', 100)],
  ]
  const results = await tried(lists, { lead: { postal_code: '75201', 'custom.loan': '$1,000' } })
  t.strictSame(
    results.map(({ unmet }) => unmet.map(({ message }) => message)),
    [['region: must be OK'], []],
  )
})

t.test("a hosted form also asks for what its partner's conditions need", async (t) => {
  const { client_id } = await gate.partner({
    accept_if: [is('region', 'in', ['TX']), is('city', 'not_in', ['Waco'])],
  })
  async function askedBy(fields) {
    const form = { title: 'Quote', fields, consent_text: 'I agree.', allowed_origins: [] }
    const { text } = await gate.guest.get((await admin.post(`clients/${client_id}/forms`, form)).body.url)
    return ['region', 'city'].filter((name) => text.includes(`name="${name}"`))
  }
  t.strictSame(await askedBy(['phone']), ['region'])
  t.strictSame(await askedBy(['phone', 'postal_code']), [])
})
