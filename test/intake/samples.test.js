import t from 'tap'
import { startApp } from '../support/app.js'
import { AT_MIDDAY } from '../support/midday.js'

const gate = await startApp(t, AT_MIDDAY)
const admin = await gate.client('admin')

t.test("the reference's example is a test lead that works for everyone, again and again", async (t) => {
  const { paths } = (await gate.guest.get('/openapi.json')).body
  const { example } = paths['/api/v1/leads'].post.requestBody.content['application/json']
  const partners = [await gate.partner({ prices: [{ price: '5' }] }), await gate.partner({ daily_cap: 0 })]
  await partners[0].post('leads', { phone: example.phone })
  await admin.post('do-not-call', { phone: example.phone })
  for (const who of [...partners, ...partners, admin])
    t.hasStrict((await who.post('leads', example)).body, {
      test: true,
      warnings: [{ field: 'leadgate_test' }],
    })
  t.hasStrict((await admin.get('statements')).body.data, [{ due: '5.00' }])
})

t.test("the partners' reference has only what a partner can use", async (t) => {
  const { paths, components } = (await gate.guest.get('/docs/partners/json')).body
  const acme = await gate.partner({ pings: 'on' })
  const scopes = Object.keys(components.securitySchemes.oauth.flows.clientCredentials.scopes)
  t.strictSame(scopes.sort(), acme.tokens.scope.split(' ').sort())
  t.ok(paths['/api/v1/leads'].post)
  for (const [path, operations] of Object.entries(paths))
    for (const method of Object.keys(operations))
      t.not(
        (await acme.send(method.toUpperCase(), path.replace(/{\w+}/g, 'x'))).status,
        403,
        `${method} ${path}`,
      )
})
