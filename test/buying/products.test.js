import t from 'tap'
import { atTime, sessionOf } from '../support/app.js'
import { is, startBuying } from '../support/buying.js'

const DAY = 86_400_000

t.test('a lead gets the first product that holds, and keeps it', async (t) => {
  const { gate, acme, addProduct, send } = await startBuying(t)
  const productOf = async ({ id }) => (await acme.get(`leads/${id}/product`)).body.product?.name
  const before = await send(acme, { product: 'car' })
  await addProduct('Anything', { when: [], priority: 9 })
  const other = await gate.another()
  await send(acme.at(other), { product: 'car' })
  const car = await addProduct('Car')
  const lead = await send(acme.at(other), { Product: 'car' })
  t.strictSame([lead.custom, lead.product, lead.product_id], [{ Product: 'car' }, undefined, undefined])
  await acme.patch(`leads/${lead.id}`, { custom: { Product: 'boat' } })
  t.strictSame(await Promise.all([before, lead, await send(acme)].map(productOf)), [
    undefined,
    'Car',
    'Anything',
  ])
  const listed = async (query) =>
    (await acme.get(`leads?${query}&include=product`)).body.data.map(({ id, product }) => [id, product?.name])
  t.strictSame(await listed(`product_id=${car}`), [[lead.id, 'Car']])
  t.strictSame(await listed('without=product_id'), [[before.id, undefined]])
})

t.test(
  'leads of two products are no duplicates, and one without a product is compared with all',
  async (t) => {
    const { acme, rival, addProduct, outcomeOf, person } = await startBuying(t, { ACCESS_TOKEN_TTL: '86400' })
    await addProduct('car')
    await addProduct('home')
    const { external_id, ...ana } = person()
    t.equal(await outcomeOf(acme, { ...ana, external_id, product: 'car' }), 'accepted')
    t.equal(
      await outcomeOf(acme, { ...ana, external_id, product: 'home' }),
      'duplicate',
      'an id is used once',
    )
    t.equal(await outcomeOf(rival, { ...ana, product: 'home' }), 'accepted')
    t.equal(await outcomeOf(rival, { email: ana.email, product: 'car' }), 'duplicate')
    t.equal(await outcomeOf(rival, { phone: ana.phone }), 'duplicate')
    const { phone } = person()
    t.equal(await outcomeOf(acme, { phone }), 'accepted')
    t.equal(await outcomeOf(rival, { phone, product: 'car' }), 'duplicate')
  },
)

for (const DUPLICATE_WINDOW_DAYS of ['0', '30'])
  t.test(`a product has its own window, where the centre's is ${DUPLICATE_WINDOW_DAYS} days`, async (t) => {
    const { gate, acme, addProduct, outcomeOf, number, importing } = await startBuying(t, {
      DUPLICATE_WINDOW_DAYS,
    })
    await addProduct('car', { duplicate_days: 2 })
    await addProduct('ticket', { duplicate_days: 0 })
    const lead = { phone: number(), product: 'car' }
    const later = (days) =>
      atTime(t, Date.now() + days * DAY, async () => outcomeOf(await gate.signIn(acme), lead))
    t.strictSame([await later(0), await later(1), await later(3)], ['accepted', 'duplicate', 'accepted'])

    const file = `Phone,Product\n${`${number()},ticket\n`.repeat(2)}${`${number()},car\n`.repeat(2)}`
    t.hasStrict(await importing(acme, file, 'dry_run=true'), { accepted: 3, duplicates: 1 })
    t.hasStrict(await importing(acme, file), { accepted: 3, duplicates: 1 })
    t.hasStrict(
      await importing(acme, file),
      { accepted: 0, duplicates: 4 },
      'a file is imported once all the same',
    )
  })

t.test('acceptance and prices go by product, and a deleted one stays in the figures', async (t) => {
  const { admin, acme, rival, addProduct, change, send } = await startBuying(t)
  const car = await addProduct('car', { accept_if: is('region', 'TX') })
  const home = await addProduct('home')
  await change(acme, { prices: [{ when: is('product_id', car), price: '20' }, { price: '5' }] })
  await change(rival, { accept_if: is('product_id', home) })
  const lead = await send(acme, { product: 'car', state: 'Texas' })
  t.strictSame([lead.charge.price, (await send(acme, { product: 'home' })).charge.price], ['20.00', '5.00'])
  t.hasStrict(await send(acme, { product: 'car', state: 'OK' }), {
    code: 'invalid',
    errors: [{ field: 'region', code: 'refused' }],
  })
  t.equal((await acme.patch(`leads/${lead.id}`, { state: 'OK' })).status, 422)
  t.hasStrict((await send(rival, { product: 'car', state: 'TX' })).errors, [{ field: 'product_id' }])
  t.ok((await send(rival, { product: 'home' })).id)

  t.equal((await admin.delete(`products/${car}`)).status, 204)
  t.equal((await admin.get(`products/${car}`)).status, 404)
  t.equal((await send(acme, { product: 'car' })).charge.price, '5.00')
  const byName = async (path) =>
    (await admin.get(`${path}?group_by=product`)).body.data.find(({ name }) => name === 'car')
  t.hasStrict(await byName('stats'), { key: car, received: 3, accepted: 1 })
  t.hasStrict(await byName('stats/costs'), { key: car, spend: '20.00' })
  t.equal((await admin.get(`rejections?product_id=${car}`)).body.data.length, 2)
  t.strictSame((await admin.get(`leads/${lead.id}/product`)).body.product, {
    id: car,
    name: 'car',
    deleted: true,
  })
  t.hasStrict((await acme.get('statements')).body.data, [{ due: '30.00' }])
})

t.test("the queue gives a product to its agents, and a sale closes only that product's leads", async (t) => {
  const { gate, admin, agent, acme, rival, addProduct, post, call, reasonOf } = await startBuying(t)
  const password = 'a long enough password'
  const user = (await admin.post('users', { username: 'dana', role: 'agent', password })).body
  const dana = await sessionOf(gate, 'dana', password)
  await addProduct('car', { agents: [user.id] })
  const homeId = await addProduct('home', { agents: [agent.client_id], duplicate_days: 0 })
  const car = await post(acme, { product: 'car' })
  const { phone } = car
  const next = async (who, query = {}) => (await who.post('queue/next', query)).body?.lead.id
  t.strictSame([await next(agent), await next(admin)], [undefined, undefined])
  t.equal((await agent.get('queue')).body.next_due_at, null)
  const home = await post(rival, { phone, product: 'home' })
  t.equal(await next(dana, { product_id: homeId }), undefined)
  t.equal(await next(dana), car.id)
  t.equal(await next(agent), undefined, 'a hold is on the person')
  await dana.post(`leads/${car.id}/attempts`, { result: 'no_answer' })
  t.equal(await reasonOf(home), 'waits_with_other_lead')

  const twin = await post(acme, { phone, product: 'home' })
  await call(home, 'sale')
  t.strictSame([await reasonOf(twin), await reasonOf(car)], ['closed_with_other_lead', 'not_due'])
  await call(home, 'do_not_call')
  t.equal(await reasonOf(car), 'do_not_call')
  t.strictSame(
    (await admin.get('agents')).body.data.map(({ name }) => name),
    ['admin', 'agent', 'dana'],
  )
})

t.test("a script has the lead's answers as text, and is for agents alone", async (t) => {
  const { agent, acme, addProduct, send } = await startBuying(t)
  await addProduct('car', {
    script: '{{ agent }}: {{ lead.first_name }}, your {{ lead.custom.make | upcase }}?',
  })
  const { id } = await send(acme, { product: 'car', first_name: '{{ agent }}', make: '<b>ford' })
  t.equal((await agent.get(`leads/${id}/product`)).body.script, 'agent: {{ agent }}, your <B>FORD?')
  t.equal((await acme.get(`leads/${id}/product`)).body.script, null)
})

t.test('a product that cannot work is refused, with its cause', async (t) => {
  const { admin, acme, addProduct, change } = await startBuying(t)
  const id = await addProduct('Car')
  for (const [settings, cause] of [
    [{ script: 'Hello {{ lead.first_name' }, /^script: .*not closed/],
    [{ script: '{% if lead.city %}' }, /^script: .*not closed/],
    [{ script: '{% if lead.city %}{{ lead.city | shout }}{% endif %}' }, /^script: undefined filter: shout/],
    [{ when: is('region', 'Califronia') }, /^when.0: "Califronia" is not a state/],
    [{ when: is('product_id', id) }, /^when.0: a lead has no product/],
    [{ when: is('client_id', 'Acme') }, /^when.0: "Acme" is not the id of a client/],
    [{ accept_if: [...is('region', 'TX'), ...is('region', 'OK')] }, /^accept_if.1: cannot hold together/],
    [{ when: is('region', 'TX'), accept_if: is('region', 'OK') }, /^accept_if: refuses every lead/],
    [{ agents: ['dana'] }, /^agents: "dana" is not the id/],
    [{ name: ' car' }, /named .* already/],
  ])
    t.match((await admin.post('products', { name: 'Other', ...settings })).body.detail, cause)
  t.equal((await admin.get('products')).body.data.length, 1)
  t.match(
    (await change(acme, { prices: [{ when: is('product_id', 'Car'), price: '1' }] })).body.detail,
    'prices.0.when.0: "Car" is not the id',
  )
  await admin.delete(`products/${id}`)
  t.equal(
    (await admin.post('buying-rules', { name: 'Late', when: is('product_id', id), per: 'day', max_leads: 1 }))
      .status,
    422,
  )
})
