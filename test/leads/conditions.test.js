import t from 'tap'
import { matches } from '#domain/leads/conditions.js'
import { phone, startApp } from '../support/app.js'
import { upload } from '../support/files.js'
import { leadgateJson } from '../support/processes.js'

const gate = await startApp(t)
const admin = await gate.client('admin')

t.test('each operator, on values as senders write them', async (t) => {
  const lead = {
    ...{
      client_id: 'cl_1',
      region: 'TX',
      postal_code: '78701-1234',
      email: null,
      do_not_call: false,
      consent: { ip: '203.0.113.7' },
    },
    custom: {
      'Loan Amount': '$12,500',
      euros: '12.500,50 €',
      range: '10-20',
      work: ['Roof', 'Gutters'],
      blank: ' ',
      owner: 'Yes',
      car: { year: 2020 },
    },
  }
  const cases = [
    ['region', 'in', ['ok', 'tx'], true],
    ['region', 'in', ['Texas'], true],
    ['region', 'not_in', ['TX'], false],
    ['postal_code', 'in', ['78701'], true],
    ['postal_code', 'starts_with', [787, '750'], true],
    ['client_id', 'in', ['cl_2'], false],
    ['do_not_call', 'in', [false], true],
    ['consent.ip', 'present', true, true],
    ['custom.loan_amount', 'at_least', 12_500, true],
    ['custom.Loan Amount', 'at_most', 12_499, false],
    ['custom.loan_amount', 'in', [12_500], true],
    ['custom.euros', 'at_least', 12_500.5, true],
    ['custom.range', 'at_most', 1e9, false],
    ['custom.work', 'in', ['gutters'], true],
    ['custom.owner', 'in', [true], true],
    ['custom.car.year', 'at_least', 2018, true],
  ]
  for (const field of ['email', 'consent.text', 'custom.blank', 'custom.none', 'custom.constructor']) {
    const asked = { in: ['null'], starts_with: ['n'], at_least: 0, at_most: 0, present: true }
    cases.push(...Object.entries(asked).map(([op, value]) => [field, op, value, false]))
    cases.push([field, 'not_in', ['x'], true], [field, 'present', false, true])
  }
  for (const [field, op, value, expected] of cases)
    t.equal(matches({ field, op, value }, lead), expected, `${field} ${op} ${value}`)
})

const accept_if = [
  { field: 'region', op: 'in', value: ['TX', 'OK'] },
  { field: 'custom.loan', op: 'at_least', value: 10_000 },
]

t.test("a client's conditions refuse other leads, in words", async (t) => {
  const acme = await gate.partner({ accept_if })
  t.hasStrict((await acme.post('leads', { phone: phone(1), state: 'CA', loan: '$12,500' })).body, {
    status: 422,
    code: 'invalid',
    errors: [{ field: 'region', code: 'refused', message: 'region: must be TX or OK' }],
  })
  t.hasStrict(
    (await upload(acme, `Phone,State,Loan\n${phone(2)},Texas,9999\n`, '?dry_run=true')).body.rows[0].errors,
    [{ message: 'custom.loan: must be at least 10000' }],
  )
  const { id } = (await acme.post('leads', { phone: phone(3), state: 'Texas', loan: '$12,500' })).body
  t.equal((await acme.patch(`leads/${id}`, { state: 'CA' })).status, 422, 'nor can it be changed into one')
  t.equal((await admin.patch(`leads/${id}`, { state: 'CA' })).status, 200)
  t.equal((await acme.patch(`leads/${id}`, { notes: 'Still there.' })).status, 200)
})

t.test('conditions are checked when they are set', async (t) => {
  const { client_id } = await gate.partner()
  const faults = {
    field: [{ field: 'loan', op: 'present', value: true }],
    op: [{ field: 'region', op: 'is', value: ['TX'] }],
    value: [
      { field: 'region', op: 'in', value: 'TX' },
      { field: 'region', op: 'in', value: [] },
      { field: 'custom.a', op: 'at_most', value: 'many' },
      { field: 'email', op: 'present', value: 'yes' },
    ],
  }
  for (const [part, conditions] of Object.entries(faults)) {
    for (const condition of conditions)
      t.match((await admin.patch(`clients/${client_id}`, { accept_if: [condition] })).body.errors, [
        { field: `accept_if.0.${part}` },
      ])
  }
  await leadgateJson(gate.env, 'clients', 'update', client_id, '--accept-if', JSON.stringify(accept_if))
  t.strictSame((await admin.patch(`clients/${client_id}`, { name: 'Acme' })).body.accept_if, accept_if)
})
