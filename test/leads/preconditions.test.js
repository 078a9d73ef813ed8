import t from 'tap'
import { phone, startApp } from '../support/app.js'

const gate = await startApp(t)
const acme = await gate.partner()
const admin = await gate.client('admin')
const EARLIER = 'Sun, 06 Nov 1994 08:49:37 GMT'
let leads = 0

t.test('every method weighs its preconditions as RFC 9110 §13.2.2 orders them', async (t) => {
  // The headers, given the lead's Last-Modified; then the status of a read, and whether a write goes ahead.
  const cases = [
    [() => ({ 'if-unmodified-since': EARLIER }), 412, false],
    [() => ({ 'if-unmodified-since': 'Sunday, 06-Nov-94 08:49:37 GMT' }), 412, false],
    [() => ({ 'if-unmodified-since': 'Sun Nov  6 08:49:37 1994' }), 412, false],
    [(modified) => ({ 'if-unmodified-since': modified }), 200, true],
    [() => ({ 'if-unmodified-since': '1994' }), 200, true],
    [() => ({ 'if-unmodified-since': EARLIER, 'if-match': '"1"' }), 200, true],
    [() => ({ 'if-unmodified-since': EARLIER, 'if-match': '*' }), 200, true],
    [() => ({ 'if-match': '"2"' }), 412, false],
    [() => ({ 'if-none-match': '*' }), 304, false],
    [() => ({ 'if-none-match': '"7", W/"1"' }), 304, false],
    [() => ({ 'if-none-match': '"2"' }), 200, true],
    [(modified) => ({ 'if-modified-since': modified }), 304, true],
  ]
  for (const [headersFor, read, goesAhead] of cases) {
    const statuses = {}
    for (const method of ['GET', 'PUT', 'PATCH', 'DELETE']) {
      const lead = { phone: phone(leads++) }
      const { headers } = await acme.post('leads', lead)
      const body = method.startsWith('P') ? { ...lead, city: 'Salem' } : undefined
      statuses[method] = (
        await acme.send(method, headers.location, body, headersFor(headers['last-modified']))
      ).status
    }
    const writes = goesAhead ? { PUT: 200, PATCH: 200, DELETE: 204 } : { PUT: 412, PATCH: 412, DELETE: 412 }
    t.strictSame(statuses, { GET: read, ...writes }, JSON.stringify(headersFor('its time')))
  }
})

t.test("HEAD of the export gives the export's headers, and exports nothing", async (t) => {
  const head = (query = '') =>
    fetch(`${gate.url}/api/v1/leads/export${query}`, { method: 'HEAD', headers: acme.headers })
  const { status, headers } = await head()
  t.match(
    { status, ...Object.fromEntries(headers) },
    { status: 200, 'content-type': 'text/csv; charset=utf-8', 'content-disposition': /\.csv"$/ },
  )
  t.equal(headers.get('content-length'), null)
  t.equal((await head('?created_from=soon')).status, 400)
  t.strictSame((await admin.get('audit?action=leads.exported')).body.data, [])
})
