import t from 'tap'
import { parseXml } from '#domain/base/xml.js'
import { phone, startApp } from '../support/app.js'
import { tablesHolding } from '../support/database.js'
import { addDestination, receiver, settledHandoffs } from '../support/receivers.js'

const gate = await startApp(t, { DESTINATION_ALLOWED_NETWORKS: '127.0.0.1' })
const admin = await gate.client('admin')
const acme = await gate.partner({ name: 'Acme' })
const crm = await receiver(t)
let count = 0

/** Sends one lead to a destination of these settings. */
async function send(settings, fields) {
  const id = await addDestination(admin, { url: crm.url, ...settings })
  const lead = (await acme.post('leads', { phone: phone(count++), ...fields })).body.id
  const handoff = (await settledHandoffs(admin, lead))[id]
  await admin.delete(`destinations/${id}`)
  return { lead, handoff, ...crm.requests.at(-1) }
}

t.test("a lead's text is never a template, and never leaves its field", async (t) => {
  const notes = `{{ secrets.key }}"}, "x": "</a><b>&admin=1\nX-Evil: é`
  const settings = {
    fields: { a: '{{ lead.notes }}' },
    headers: { 'x-note': '{{ lead.notes }}' },
    secrets: { key: 'hidden' },
  }
  const readers = {
    json: ({ body }) => JSON.parse(body),
    form: ({ form }) => form,
    query: ({ form }) => form,
    xml: ({ body }) => parseXml(body).lead,
  }
  for (const [format, read] of Object.entries(readers)) {
    const request = await send({ ...settings, format }, { notes })
    t.strictSame(read(request), { a: notes }, format)
    t.equal(request.headers['x-evil'], undefined)
  }
})

t.test('the filters give a national phone, a calling code, ASCII and a length', async (t) => {
  const fields = {
    tel: '{{ lead.phone | calling_code }} {{ lead.phone | national_phone }}',
    name: '{{ lead.last_name | ascii | max_length: 7 }}',
    from: '{{ partner.name }} {{ lead.custom.roof }}',
  }
  const { body } = await send(
    { fields },
    { phone: '+44 20 7946 0958', last_name: 'Ødegård-Smith', roof: 'tile' },
  )
  t.strictSame(JSON.parse(body), { tel: '44 2079460958', name: 'Odegard', from: 'Acme tile' })
})

t.test('settings that could never work are refused, with their cause', async (t) => {
  for (const [settings, cause] of [
    [{ fields: { a: "{% include '/etc/passwd' %}" } }, /fields.a: is not a template/],
    [{ fields: { a: '{% for a in (1..9999) %}{% for b in (1..9999) %}.{% endfor %}{% endfor %}' } }, /limit/],
    [{ fields: { a: '{{ lead.fone }}' } }, /a lead has no fone/],
    [{ fields: { a: '{{ lead.phone | nope }}' } }, /undefined filter/],
    [{ fields: { a: '{{ secrets.key }}' } }, /secrets.key: is required/],
    [{ accepted: { path: 'ok' } }, /accepted: must be/],
    [{ preset: 'other' }, /preset: must be one of/],
    [{ url: 'https://10.0.0.1/add' }, /DESTINATION_ALLOWED_NETWORKS/],
  ])
    t.match((await admin.post('destinations', { name: 'Bad', url: crm.url, ...settings })).body, {
      status: 422,
      detail: cause,
    })
  t.equal((await acme.post('webhooks', { url: crm.url })).status, 422, 'its network is not open to webhooks')
})

t.test('what is kept of a reply holds no secret, and goes with the lead', async (t) => {
  crm.answer = ({ body }) => [400, `Cannot take ${body}`]
  const settings = {
    format: 'form',
    fields: { name: '{{ lead.last_name }}', key: '{{ secrets.key }}' },
    secrets: { key: 'p@ss word/1' },
  }
  const { lead, handoff } = await send(settings, { last_name: 'Quillfeather' })
  t.equal(handoff.reason, 'Cannot take name=Quillfeather&key=[secret]')
  await admin.delete(`leads/${lead}`)
  t.strictSame(await tablesHolding(gate.env.DATABASE_URL, 'Quillfeather'), [])
})

t.test('an OAuth token is fetched once, and again when it has ended', async (t) => {
  let tokens = 0
  let good = 'token-1'
  crm.answer = ({ path, headers, form }) => {
    if (path !== '/token') return headers.authorization === `Bearer ${good}` ? 'OK' : [401, '']
    const isKnown =
      headers.authorization === `Basic ${btoa('centre:a%26b')}` && form.grant_type === 'client_credentials'
    return isKnown ? { access_token: `token-${++tokens}`, expires_in: 3600 } : [401, '']
  }
  const oauth = { token_url: `${crm.url}/token`, client_id: 'centre' }
  const id = await addDestination(admin, { url: crm.url, oauth, secrets: { client_secret: 'a&b' } })
  const deliver = async () =>
    (await settledHandoffs(admin, (await acme.post('leads', { phone: phone(count++) })).body.id))[id].state
  t.strictSame([await deliver(), await deliver(), tokens], ['delivered', 'delivered', 1])
  good = 'token-2'
  t.strictSame([await deliver(), tokens], ['delivered', 2])
})

t.test('managing destinations needs the right to export every lead', async (t) => {
  const allow = ['destinations:manage', 'leads:read']
  await admin.post('roles', { name: 'no-export', allow, reach: 'all' })
  await admin.post('roles', { name: 'own', allow: [...allow, 'leads:export'] })
  for (const role of ['no-export', 'own'])
    t.equal((await (await gate.client(role)).get('destinations')).status, 403)
})
