import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { Agent, request } from 'undici'
import { freePort } from '#db/embedded/server.js'
import { eventually, startApp } from '../support/app.js'
import { newCertificate, openssl } from '../support/certificate.js'
import { scratchFolder } from '../support/database.js'
import { background, needs } from '../support/processes.js'

const folder = scratchFolder()
const { cert, key } = await newCertificate()
const nginx = needs('nginx')

async function overSocket(url, headers, localAddress = '127.0.0.1') {
  const dispatcher = new Agent({ connect: { ca: readFileSync(cert) }, localAddress })
  const { statusCode, body } = await request(url, { headers, dispatcher })
  const { code } = await body.json()
  await dispatcher.close()
  return code ?? statusCode
}

t.test(
  'behind nginx, the caller is the one that nginx saw',
  { skip: nginx.skip || openssl.skip },
  async (t) => {
    const gate = await startApp(t, { TRUSTED_PROXIES: '127.0.0.1', PLAIN_HTTP_NETWORKS: '127.0.0.1' })
    const acme = await gate.partner({ allowed_ips: ['127.0.0.1', '127.0.0.5'] })
    const secure = await freePort()
    const plain = await freePort()
    const tempPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (name) => `${name}_temp_path ${folder}/${name};`,
    )
    writeFileSync(
      join(folder, 'nginx.conf'),
      `daemon off; master_process off; pid ${folder}/pid; events {}
    http { access_log off; ${tempPaths.join(' ')}
      server { listen 127.0.0.1:${secure} ssl; listen 127.0.0.1:${plain}; ssl_certificate ${cert}; ssl_certificate_key ${key};
        location / { proxy_pass ${gate.url};
          proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for; proxy_set_header X-Forwarded-Proto $scheme; } } }`,
    )
    background(t, nginx.path, ['-e', 'stderr', '-c', join(folder, 'nginx.conf')])
    await eventually(async () => (await fetch(`http://127.0.0.1:${plain}/health/live`).catch(() => ({}))).ok)

    const spoofed = { ...acme.headers, 'x-forwarded-for': '127.0.0.5', 'x-forwarded-proto': 'https' }
    t.equal(await overSocket(`https://127.0.0.1:${secure}/api/v1/me`, acme.headers, '127.0.0.5'), 200)
    t.equal(
      await overSocket(`https://127.0.0.1:${secure}/api/v1/me`, spoofed, '127.0.0.6'),
      'address_not_allowed',
    )
    t.equal(await overSocket(`http://127.0.0.1:${plain}/api/v1/me`, spoofed, '127.0.0.5'), 'https_required')
    t.equal(
      await overSocket(`${gate.url}/api/v1/me`, spoofed, '127.0.0.6'),
      'https_required',
      'nor can nginx be bypassed',
    )
  },
)

t.test('given a certificate, it serves TLS itself', { skip: openssl.skip }, async (t) => {
  const { app } = await startApp(t, { TLS_CERT_FILE: cert, TLS_KEY_FILE: key, PLAIN_HTTP_NETWORKS: 'none' })
  t.match(app.config.PUBLIC_URL, /^https:/)
  t.equal(await overSocket(`${app.config.PUBLIC_URL}/.well-known/jwks.json`), 200)
  await t.rejects(startApp(t, { TLS_CERT_FILE: key, TLS_KEY_FILE: cert }), /TLS_CERT_FILE/)
})
