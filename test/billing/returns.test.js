import t from 'tap'
import { approveUnanswered } from '#domain/billing/returns.js'
import { atTime, everyPage, phone, startApp } from '../support/app.js'

const DAY = 86_400_000
const gate = await startApp(t, { ACCESS_TOKEN_TTL: '86400' })
const admin = await gate.client('admin')
let count = 0
const partner = (more) => gate.partner({ prices: [{ price: '10' }], ...more })
const post = async (who) => (await who.post('leads', { phone: phone(count++) })).body.id
const postAgo = (who, days) => atTime(t, Date.now() - days * DAY, () => post(who))
const giveBack = (id, who = admin) =>
  who.post(`leads/${id}/return`, { reason: 'fake', note: 'No such person.' })
const credits = async ({ client_id }) =>
  (await gate.sql(`select from ledger where client_id = $1 and amount < 0`, [client_id])).length

t.test('a lead is returned once, within its window', async (t) => {
  const acme = await partner({ return_days: 3 })
  const old = await postAgo(acme, 3.1)
  const id = await postAgo(acme, 2.9)
  t.hasStrict((await giveBack(old)).body, { status: 409, code: 'return_window_closed' })
  t.hasStrict(await giveBack(id), { status: 201, body: { state: 'approved' } })
  t.hasStrict((await acme.get(`leads/${id}`)).body, { status: 'returned', status_reason: 'fake' })
  await admin.patch(`leads/${id}`, { status: 'new' })
  t.equal((await giveBack(id)).status, 409)
  await acme.delete(`leads/${id}`)
  await admin.patch(`leads/${old}`, { status: 'returned' })
  t.equal(await credits(acme), 1)
})

t.test('only the partner answers, an approval stands, and ten days of silence approve', async (t) => {
  const acme = await partner({ returns_need_approval: true })
  const rival = await partner()
  const returns = []
  for (let n = 0; n < 3; n++) returns.push((await giveBack(await post(acme))).body.id)
  const answer = async (who, id, approve) => (await who.post(`returns/${id}/answer`, { approve })).status
  t.strictSame(
    [await answer(admin, returns[0], true), await answer(rival, returns[0], true), await credits(acme)],
    [403, 404, 0],
  )
  t.strictSame(
    [
      await answer(acme, returns[0], true),
      await answer(acme, returns[1], false),
      await answer(acme, returns[0], false),
    ],
    [200, 200, 409],
  )
  const states = async () => (await everyPage(acme, 'returns')).map(({ state }) => state).reverse()
  for (const [days, last] of [
    [9.9, 'pending'],
    [10.1, 'approved'],
  ]) {
    await atTime(t, Date.now() + days * DAY, () => approveUnanswered(gate.app.db, gate.app.leadWriter))
    t.strictSame(await states(), ['approved', 'declined', last])
  }
  t.strictSame([await credits(acme), await everyPage(rival, 'returns')], [2, []])
})

t.test('returnable leads are listed by their deadline, and returned together', async (t) => {
  const slow = await partner({ return_days: 30 })
  const quick = await partner({ return_days: 2 })
  const late = await postAgo(slow, 5)
  const soon = await post(quick)
  const expired = await postAgo(quick, 3)
  const unanswered = await post(quick)
  for (const id of [late, soon, expired]) await admin.post(`leads/${id}/attempts`, { result: 'DC' })
  await admin.post(`leads/${unanswered}/attempts`, { result: 'no_answer' })
  t.hasStrict(await everyPage(admin, 'returns/candidates?limit=1'), [
    { lead_id: soon, reason: 'wrong_number', charge: { price: '10.00' } },
    { lead_id: late },
  ])
  t.match((await admin.post('returns', { lead_ids: [late, soon, expired, unanswered] })).body, {
    done: 2,
    skipped: [{ reason: /within 2 days/ }, { reason: /reason: is required/ }],
  })
  t.strictSame(await everyPage(admin, 'returns/candidates'), [])
})

t.test(
  'however a return, its answer, a withdrawal and an erasure race, a lead is credited at most once',
  async (t) => {
    const other = await gate.another()
    for (const returns_need_approval of [false, true]) {
      const acme = await partner({ returns_need_approval })
      const ids = await Promise.all(Array.from({ length: 30 }, () => post(acme)))
      async function race(id, n) {
        const moves = [
          () =>
            giveBack(id, admin.at(other)).then(({ body }) =>
              body.state === 'pending'
                ? acme.post(`returns/${body.id}/answer`, { approve: true })
                : { status: body.state ? 200 : 409 },
            ),
          () => (n % 2 ? acme : acme.at(other)).delete(`leads/${id}`),
          () => admin.delete(`leads/${id}`),
        ]
        const replies = await Promise.all(
          moves.map((_, at) => moves[(at + n) % 3]().then(({ status }) => [(at + n) % 3, status])),
        )
        t.ok(replies.every(([, status]) => status < 500))
        return replies.some(([move, status]) => move < 2 && status < 300)
      }
      const credited = (await Promise.all(ids.map(race))).filter(Boolean).length
      t.equal(await credits(acme), credited)
      t.strictSame(await everyPage(acme, 'returns?state=pending'), [])
    }
  },
)
