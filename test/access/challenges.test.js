import { get } from 'node:http'
import * as oauth from 'oauth4webapi'
import t from 'tap'
import { startApp } from '../support/app.js'

const gate = await startApp(t)

const challenges = (path, headers) =>
  new Promise((resolve) =>
    get(gate.url + path, { headers }, (reply) => resolve(reply.resume().headersDistinct['www-authenticate'])),
  )
const schemes = async (headers) =>
  (await challenges('/api/v1/leads', headers)).map((line) => line.split(' ')[0])

t.test('Basic is offered to programs, and never to a browser or for a bad token', async (t) => {
  t.strictSame(await schemes({}), ['Bearer', 'Basic'])
  t.strictSame(
    await schemes({ 'user-agent': 'Mozilla/5.0 (Windows NT 10.0; en-US) WindowsPowerShell/5.1' }),
    ['Bearer', 'Basic'],
  )
  t.strictSame(await schemes({ 'sec-fetch-site': 'same-origin' }), ['Bearer'])
  t.strictSame(
    await schemes({ 'user-agent': 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0' }),
    ['Bearer'],
  )
  t.strictSame(await schemes({ authorization: 'Bearer stale' }), ['Bearer'])
  const fromDocs = await gate.guest.post('/oauth/token', {}, { 'sec-fetch-site': 'same-origin' })
  t.match(fromDocs, { status: 401, headers: { 'www-authenticate': /^Bearer/ } })
})

t.test('the metadata that a challenge names is that of the URL asked for (RFC 9728 §3.3)', async (t) => {
  for (const path of ['/api/v1/leads', '/api/v1/leads?q=a%20b&limit=1', '/metrics']) {
    const [, named] = /resource_metadata="(.*?)"/.exec((await challenges(path))[0])
    const metadata = await oauth.processResourceDiscoveryResponse(
      new URL(gate.url + path),
      await fetch(named),
    )
    t.equal(metadata.resource, gate.url + path)
  }
  t.equal((await gate.guest.get('/.well-known/oauth-protected-resource')).body.resource, gate.url)
  t.notMatch(
    await challenges(`/api/v1/leads?q=${'x'.repeat(5000)}`),
    [/resource_metadata/],
    'a very long URL is not echoed',
  )
})
