import '../support/fresh-build.js'
import t from 'tap'
import { Pacer, Renderer } from '#domain/outbound/templates.js'
import { settledHandoffs } from '../support/receivers.js'
import { centre } from './centre.js'

const { admin, crm, add, post } = await centre(t)
const id = await add('crm')

async function send(settings, lead) {
  await admin.patch(`destinations/${id}`, settings)
  const handoff = (await settledHandoffs(admin, await post(lead)))[id]
  return { handoff, ...crm.requests.at(-1) }
}

t.test('a template that grows or runs without end fails its own hand-off, and says why', async (t) => {
  const doubling = (start, step) => `${start}{% for n in (1..40) %}${step}{% endfor %}{{ x }}`
  const faults = [
    [doubling("{% assign x = 'x' %}", '{% capture x %}{{ x }}{{ x }}{% endcapture %}'), /memory/],
    [doubling("{% assign x = 'x' | split: ',' %}", '{% assign x = x | push: x %}'), /limit/],
    [
      '{% for a in (1..900) %}{% for b in (1..900) %}{{ a | times: b | times: 0 | slice: 5 }}{% endfor %}{% endfor %}',
      /render limit/,
    ],
  ]
  for (const [template, reason] of faults) {
    const fields = { a: `{% if lead.notes == 'bomb' %}${template}{% endif %}` }
    t.match((await send({ fields }, { notes: 'bomb' })).handoff, { state: 'refused', reason })
    t.equal((await send({ fields })).handoff.state, 'delivered')
  }
})

t.test('a pause of the whole process fails no template', async (t) => {
  let pauses = 1
  const values = {
    get name() {
      if (pauses-- > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250)
      return 'Ana'
    },
  }
  const render = (await Renderer.load()).with(values)
  t.strictSame(['{{ name }} and {{ name }}', '{{ name }}'].map(render), ['Ana and Ana', 'Ana'])
})

t.test('the server answers between slow templates', async (t) => {
  const pacer = new Pacer()
  const order = []
  const slow = () => {
    for (const until = performance.now() + 25; performance.now() < until;);
    order.push('template')
    setImmediate(() => order.push('request'))
  }
  await Promise.all([pacer.run(slow), pacer.run(slow), pacer.run(slow)])
  t.strictSame(order, ['template', 'request', 'template', 'request', 'template'])
})

t.test('`date` follows the zone data that Leadgate ships', async (t) => {
  // British Columbia has kept summer time all year since 2026, which older copies of Node do not know.
  const inZone = (zone) => `{{ '2027-01-15T20:00:00Z' | date: '%H:%M %z', '${zone}' }}`
  const { body } = await send({
    fields: { a: inZone('America/Vancouver'), b: inZone('America/Los_Angeles') },
  })
  t.strictSame(JSON.parse(body), { a: '13:00 -0700', b: '12:00 -0800' })
})
