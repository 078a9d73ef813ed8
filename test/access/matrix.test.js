import t from 'tap'
import { buildApp } from '../../dist/app.js'
import { caller, sessionOf, startApp } from '../support/app.js'

const ROLES = ['guest', 'partner', 'dashboard', 'agent', 'admin']
// A partner's person is admitted wherever a partner is, and to these.
const ONLY_FOR_PEOPLE = [
  'GET /api/v1/me/client',
  'GET /api/v1/me/client/secrets',
  'POST /api/v1/me/client/secrets',
]
const PUBLIC = ['nobody', ...ROLES]
const READERS = ['partner', 'dashboard', 'agent', 'admin']
const SENDERS = ['partner', 'admin']

const adminOnly = (paths) =>
  Object.fromEntries(
    Object.entries(paths).flatMap(([path, verbs]) =>
      verbs.split(' ').map((verb) => [`${verb} /api/v1${path}`, ['admin']]),
    ),
  )

// Who gets past the door of each route. A route that is missing here fails the first test.
const ADMITTED = {
  'GET /health/live': PUBLIC,
  'GET /health/ready': PUBLIC,
  'GET /.well-known/oauth-authorization-server': PUBLIC,
  'GET /.well-known/oauth-protected-resource': PUBLIC,
  'GET /.well-known/oauth-protected-resource/*': PUBLIC,
  'GET /.well-known/jwks.json': PUBLIC,
  'GET /openapi.json': PUBLIC,
  ...Object.fromEntries(
    ['/docs', '/docs/partners'].flatMap((page) =>
      ['', '/json', '/yaml', '/static/index.html', '/static/swagger-initializer.js', '/static/*'].map(
        (part) => [`GET ${page}${part}`, PUBLIC],
      ),
    ),
  ),
  // These take a client's secret, and no token.
  'POST /oauth/token': [],
  'POST /oauth/revoke': [],
  'POST /oauth/introspect': [],
  // These take the secret in their URL.
  'GET /in/:secret': [],
  'POST /in/:secret': [],
  'GET /api/v1': ROLES,
  'GET /api/v1/me': ROLES,
  'GET /api/v1/alerts': ROLES,
  'GET /api/v1/me/email': ROLES,
  'PUT /api/v1/me/email': ROLES,
  'POST /api/v1/password-reset': PUBLIC,
  'GET /api/v1/statements/:client_id/entries': SENDERS,
  'PUT /api/v1/leads/:id/attempts/:attempt_id/amount': ['agent', 'admin'],
  'GET /metrics': ['admin'],
  'POST /api/v1/leads': SENDERS,
  'POST /api/v1/leads/batch': SENDERS,
  'GET /api/v1/leads': READERS,
  'GET /api/v1/leads/:id': READERS,
  'GET /api/v1/leads/:id/history': READERS,
  'PUT /api/v1/leads/:id': ['partner', 'agent', 'admin'],
  'PATCH /api/v1/leads/:id': ['partner', 'agent', 'admin'],
  'DELETE /api/v1/leads/:id': SENDERS,
  'POST /api/v1/leads/import': SENDERS,
  'GET /api/v1/leads/export': ['partner', 'dashboard', 'admin'],
  'GET /api/v1/leads/:id/callable': READERS,
  'GET /api/v1/stats': READERS,
  'GET /api/v1/client-names': READERS,
  'GET /api/v1/product-names': READERS,
  'GET /api/v1/leads/:id/product': READERS,
  'POST /api/v1/pings': SENDERS,
  'GET /api/v1/availability': SENDERS,
  ...adminOnly({
    '/products': 'GET POST',
    '/products/:id': 'GET PATCH DELETE',
    '/agents': 'GET',
    '/buying-rules': 'GET POST',
    '/buying-rules/:id': 'GET PATCH DELETE',
    '/buying-rules/usage': 'GET',
    '/stats/pings': 'GET',
    '/alert-channels': 'GET POST',
    '/alert-channels/:id': 'GET PATCH DELETE',
    '/alert-channels/:id/test': 'POST',
    '/stats/quality': 'GET',
    '/checks': 'GET POST',
    '/checks/health': 'GET',
    '/checks/:id': 'GET PATCH DELETE',
    '/checks/:id/test': 'POST',
    '/stats/checks': 'GET',
    '/leads/:id/checks': 'GET POST',
  }),
  'GET /api/v1/imports/:id/refused': ['partner', 'dashboard', 'admin'],
  ...adminOnly({ '/assignable-roles': 'GET', '/conditions/trial': 'POST' }),
  ...Object.fromEntries(
    [
      ...['POST /leads/:id/attempts', 'GET /leads/:id/attempts', 'GET /leads/:id/work', 'GET /stats/calls'],
      ...['DELETE /leads/:id/attempts/:attempt_id', 'GET /queue/holds'],
      ...['GET /queue', 'POST /queue/next', 'PUT /queue/held', 'DELETE /queue/held'],
      ...['GET /result-codes', 'GET /result-codes/:code'],
    ].map((route) => [route.replace('/', '/api/v1/'), ['agent', 'admin']]),
  ),
  'GET /api/v1/leads/:id/charge': SENDERS,
  'GET /api/v1/returns': SENDERS,
  'POST /api/v1/returns/:id/answer': ['partner', 'agent', 'admin'],
  'GET /api/v1/statements': SENDERS,
  'GET /api/v1/statements/:client_id/:month': SENDERS,
  'GET /api/v1/statements/:client_id/:month/entries': SENDERS,
  ...Object.fromEntries(ONLY_FOR_PEOPLE.map((route) => [route, []])),
  'POST /api/v1/invitation': PUBLIC,
  'GET /api/v1/imports': READERS,
  'GET /api/v1/imports/:id': READERS,
  'POST /api/v1/imports/:id/undo': SENDERS,
  'POST /api/v1/leads/batch/status': ['agent', 'admin'],
  'POST /api/v1/leads/batch/erase': SENDERS,
  'GET /api/v1/rejections/export': ['partner', 'dashboard', 'admin'],
  'GET /api/v1/people': ['dashboard', 'agent', 'admin'],
  'DELETE /api/v1/people': ['admin'],
  'PUT /api/v1/people/hold': ['admin'],
  'DELETE /api/v1/people/hold': ['admin'],
  'GET /api/v1/opt-outs': ['agent', 'admin'],
  'POST /api/v1/opt-outs/:id/list': ['agent', 'admin'],
  'POST /api/v1/opt-outs/:id/dismiss': ['admin'],
  'DELETE /api/v1/opt-outs/:id': ['admin'],
  'GET /api/v1/events': READERS,
  'GET /api/v1/webhooks': SENDERS,
  'POST /api/v1/webhooks': SENDERS,
  'GET /api/v1/webhooks/:id': SENDERS,
  'PATCH /api/v1/webhooks/:id': SENDERS,
  'DELETE /api/v1/webhooks/:id': SENDERS,
  'POST /api/v1/webhooks/:id/secrets': SENDERS,
  'POST /api/v1/webhooks/:id/ping': SENDERS,
  'GET /api/v1/webhooks/:id/deliveries': SENDERS,
  'POST /api/v1/webhooks/:id/deliveries/:delivery_id/redeliver': SENDERS,
  'GET /api/v1/rejections': READERS,
  'POST /api/v1/rejections/:id/opt-out': ['agent', 'admin'],
  'DELETE /api/v1/rejections/:id/opt-out': ['admin'],
  'GET /api/v1/do-not-call': ['agent', 'admin'],
  'POST /api/v1/do-not-call': ['agent', 'admin'],
  'POST /api/v1/do-not-call/import': ['agent', 'admin'],
  'DELETE /api/v1/do-not-call/:phone': ['admin'],
  // It asks for the permission of the method that it stands for: see keys.test.js.
  'POST /api/v1/leads/:id': ROLES,
  'GET /': PUBLIC,
  'GET /console': PUBLIC,
  'GET /console/*': PUBLIC,
  'GET /console/assets/*': PUBLIC,
  'GET /forms/embed.js': PUBLIC,
  'GET /forms/frame.js': PUBLIC,
  'GET /forms/form.css': PUBLIC,
  'GET /forms/:id': PUBLIC,
  'POST /forms/:id': PUBLIC,
  'GET /forms/:id/thanks': PUBLIC,
  'GET /forms/:id/preview': PUBLIC,
  'GET /forms/:id/colour.css': PUBLIC,
  'POST /api/v1/setup': PUBLIC,
  'GET /api/v1/session': PUBLIC,
  'POST /api/v1/session': PUBLIC,
  'DELETE /api/v1/session': ROLES,
  'PUT /api/v1/me/password': ROLES,
  'POST /api/v1/me/second-factor': ROLES,
  'PUT /api/v1/me/second-factor': ROLES,
  'POST /api/v1/me/second-factor/removal': ROLES,
  'GET /api/v1/me/sessions': ROLES,
  'DELETE /api/v1/me/sessions/:id': ROLES,
  ...adminOnly({
    '/clients': 'GET POST',
    '/clients/:client_id': 'GET PATCH',
    '/clients/:client_id/secrets': 'GET POST',
    '/clients/:client_id/tokens': 'DELETE',
    '/clients/:client_id/addresses': 'GET',
    '/clients/:client_id/api-keys': 'GET POST',
    '/clients/:client_id/api-keys/:id': 'DELETE',
    '/clients/:client_id/inbound-urls': 'GET POST',
    '/clients/:client_id/inbound-urls/:id': 'DELETE',
    '/clients/:client_id/signing-keys': 'GET POST',
    '/clients/:client_id/signing-keys/:id': 'DELETE',
    '/clients/:client_id/identities': 'GET POST',
    '/clients/:client_id/identities/:id': 'DELETE',
    '/clients/:client_id/forms': 'GET POST',
    '/clients/:client_id/forms/:id': 'GET PATCH DELETE',
    '/result-codes': 'POST',
    '/result-codes/:code': 'PATCH DELETE',
    '/calling-rules': 'GET POST',
    '/calling-rules/:id': 'GET PATCH DELETE',
    '/calling-rules/presets/:name': 'GET POST',
    '/calling-rules/preset-changes': 'GET POST',
    '/destinations': 'GET POST',
    '/destinations/presets': 'GET',
    '/destinations/health': 'GET',
    '/destinations/:id': 'GET PATCH DELETE',
    '/destinations/untaken': 'GET',
    '/destinations/unstopped': 'GET',
    '/destinations/:id/preset-changes': 'GET',
    '/destinations/:id/result-urls': 'POST',
    '/imports/:id/handoffs': 'GET',
    '/destinations/:id/test': 'POST',
    '/destinations/:id/handoffs': 'GET POST',
    '/leads/:id/handoffs': 'GET',
    '/leads/:id/return': 'POST',
    '/returns': 'POST',
    '/returns/candidates': 'GET',
    '/adjustments': 'POST',
    '/stats/costs': 'GET',
    '/users/:id/invitation': 'POST',
    '/users/:id/second-factor': 'DELETE',
    '/registries': 'GET',
    '/registries/:id': 'GET PATCH DELETE',
    '/keys': 'GET POST',
    '/permissions': 'GET',
    '/roles': 'GET POST',
    '/roles/:name': 'GET PATCH DELETE',
    '/users': 'GET POST',
    '/users/:id': 'GET PATCH DELETE',
    '/audit': 'GET',
    '/calls': 'GET',
  }),
}

const gate = await startApp(t, { AUTH_FAILURES_PER_MINUTE: '10000' })
const callers = { nobody: gate.guest }
for (const role of ROLES) callers[role] = await gate.client(role, { pings: 'on' })

const routes = gate.app.declaredRoutes.flatMap(({ method, url }) =>
  [method].flat().map((verb) => ({
    verb,
    url,
    name: `${verb === 'HEAD' ? 'GET' : verb} ${url.replace(/(?<=.)\/$/, '')}`,
  })),
)

const knock = (who, { verb, url }) =>
  who.send(verb, url.replace(/:\w+|\*/g, 'x'), verb === 'POST' ? {} : undefined)

async function admitting(who, some) {
  const admitted = []
  for (const route of some) if (![401, 403].includes((await knock(who, route)).status)) admitted.push(route)
  return admitted
}

t.test('the table names exactly the registered routes', async (t) => {
  t.strictSame([...new Set(routes.map(({ name }) => name))].sort(), Object.keys(ADMITTED).sort())
})

t.test('each route admits the roles in the table, and no others', async (t) => {
  for (const { verb, url, name } of routes) {
    const seen = {}
    const expected = {}
    for (const [role, who] of Object.entries(callers)) {
      const { status } = await knock(who, { verb, url })
      seen[role] = status === 401 || status === 403 || status >= 500 ? status : 'admitted'
      const refusal = role === 'nobody' || /^\/(oauth|in)\//.test(url) ? 401 : 403
      expected[role] = ADMITTED[name].includes(role) ? 'admitted' : refusal
    }
    t.strictSame(seen, expected, `${verb} ${url}`)
  }
})

t.test("a partner's person gets no further than a partner, even with the role admin", async (t) => {
  const user = { username: 'pat', password: 'correct horse battery' }
  await callers.admin.post('users', { ...user, role: 'admin', client_id: callers.partner.client_id })
  const person = await sessionOf(gate, user.username, user.password)
  const open = routes.filter(
    ({ name }) => name !== 'DELETE /api/v1/session' && !name.includes('/client/secrets'),
  )
  const expected = open.filter(
    ({ name }) => ADMITTED[name].includes('partner') || ONLY_FOR_PEOPLE.includes(name),
  )
  t.strictSame(await admitting(person, open), expected)
})

t.test("an inbound URL's secret opens that URL, and is no credential anywhere else", async (t) => {
  for (const [role, purpose] of [
    ['partner', 'leads'],
    ['agent', 'attempts'],
  ]) {
    const { url } = (await callers.admin.post(`clients/${callers[role].client_id}/inbound-urls`, { purpose }))
      .body
    t.equal((await gate.guest.get(url)).status, 200)
    const secret = url.split('/').at(-1)
    const guarded = routes.filter(({ name }) => !ADMITTED[name].includes('nobody'))
    for (const headers of [{ authorization: `Bearer ${secret}` }, { 'x-api-key': secret }])
      t.strictSame(await admitting(caller(gate.app, headers), guarded), [])
  }
})

t.test('a route that declares nothing, or an unknown permission, stops the start', async (t) => {
  for (const [config, message] of [
    [undefined, /GET \/new must declare/],
    [{ permission: [] }, /GET \/new must declare/],
    [{ permission: 'leads:raed' }, /leads:raed, which is not defined/],
  ]) {
    const app = await buildApp({ config: { ...gate.app.config, LOG_LEVEL: 'silent' } })
    app.get('/new', { config }, () => 'open')
    await t.rejects(app.ready(), message)
    await app.close()
  }
})

t.test('the index lists only what the caller may use', async (t) => {
  const methods = async (role) =>
    (await callers[role].get('/api/v1')).body.routes
      .filter(({ href }) => href.endsWith('/v1/leads'))
      .map((r) => r.method)
  t.strictSame(await methods('partner'), ['POST', 'GET'])
  t.strictSame(await methods('dashboard'), ['GET'])
})
