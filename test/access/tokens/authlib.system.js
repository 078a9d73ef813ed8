import { exportJWK, exportPKCS8, generateKeyPair } from 'jose'
import t from 'tap'
import { phone, startApp } from '../../support/app.js'
import { pythonWithAuthlib, run } from '../../support/processes.js'

const python = await pythonWithAuthlib()

t.test('Authlib uses private_key_jwt', { skip: python.skip }, async (t) => {
  const gate = await startApp(t)
  const TOKEN_URL = `${gate.url}/oauth/token`
  const key = await generateKeyPair('RS256', { extractable: true })
  const { client_id } = await gate.partner({ jwks: { keys: [await exportJWK(key.publicKey)] } })
  const program = `import sys
from authlib.integrations.requests_client import OAuth2Session
from authlib.oauth2.rfc7523 import PrivateKeyJWT
session = OAuth2Session('${client_id}', sys.stdin.read(), token_endpoint_auth_method='private_key_jwt')
session.register_client_auth_method(PrivateKeyJWT('${TOKEN_URL}'))
session.fetch_token('${TOKEN_URL}', grant_type='client_credentials')
print(session.post('${gate.url}/api/v1/leads', json={'phone': '${phone(1)}'}).status_code)`
  t.hasStrict(await run(python.path, ['-c', program], { input: await exportPKCS8(key.privateKey) }), {
    stdout: '201\n',
  })
})
