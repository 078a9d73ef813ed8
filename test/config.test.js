import { readFileSync } from 'node:fs'
import t from 'tap'
import { loadConfig, Settings } from '../dist/config.js'

t.test('the defaults serve on loopback, and lists are comma-separated', async (t) => {
  t.hasStrict(loadConfig({ PORT: '' }), { PUBLIC_URL: 'http://127.0.0.1:3000', ACCESS_TOKEN_TTL: 600 })
  t.equal(loadConfig({ HOST: '::1' }).PUBLIC_URL, 'http://[::1]:3000')
  t.equal(loadConfig({ PUBLIC_URL: 'https://leads.example.com/' }).PUBLIC_URL, 'https://leads.example.com')
  t.strictSame(loadConfig({ TRUSTED_PROXIES: '10.0.0.0/8, ::1' }).TRUSTED_PROXIES, ['10.0.0.0/8', '::1'])
})

t.test('a bad setting is named in one line that does not repeat its value', async (t) => {
  const bad = {
    PORT: '80a',
    PUBLIC_URL: 'leads.example.com',
    SECRET_KEY: 'hunter2',
    DATABASE_URL: 'mysql://user:hunter2@db',
    TRUSTED_PROXIES: '10.0.0.0/33',
    CORS_ORIGINS: '*',
    DEFAULT_COUNTRY: 'XX',
    TIMEZONE: 'Mars/Olympus',
    TLS_CERT_FILE: 'missing.pem',
    DUPLICATE_WINDOW_DAYS: '-1',
  }
  for (const [name, value] of Object.entries(bad)) {
    t.throws(() => loadConfig({ [name]: value }), new RegExp(`^${name} must be (?!.*hunter2).*\\.$`))
  }
  t.throws(() => loadConfig({ DATABASE_URL: 'postgres://db/leads' }), /^SECRET_KEY must be set/)
})

t.test('.env.example lists every setting', async (t) => {
  const listed = [...readFileSync('.env.example', 'utf8').matchAll(/^# ?([A-Z_]+)=/gm)].map(
    ([, name]) => name,
  )
  t.strictSame(listed.sort(), Object.keys(Settings.properties).sort())
})
