import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import iconv from 'iconv-lite'
import t from 'tap'
import { loadConfig, Settings } from '../dist/config.js'
import { readEnvFile } from '../dist/env-file.js'
import { scratchFolder } from './support/database.js'
import { MAIN, run } from './support/processes.js'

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

const folder = scratchFolder()

function read(content) {
  writeFileSync(join(folder, '.env'), content)
  return readEnvFile(join(folder, '.env'), Object.keys(Settings.properties))
}

t.test('a .env file gives the same settings however it was typed and saved', async (t) => {
  const settings = { PORT: '4000', DATABASE_URL: 'postgres://db/leads?a=b', DATA_DIR: 'C:\\repos\\José #1' }
  const lines = ['PORT=4000', 'DATABASE_URL=postgres://db/leads?a=b', 'DATA_DIR="C:\\repos\\José #1"']
  const others = [
    '   ',
    '\t',
    '  # a note',
    "# it's = so",
    '[section]',
    'Port of call',
    'EMPTY=',
    'PEM="a\nb"',
    "Q=it's",
    'OPEN="a',
  ]
  const texts = [
    ...others.map((other) => lines.map((line) => `${other}\n${line}\n`).join('')),
    ...['\n', '\r\n', '\r'].map((end) => lines.join(end)),
    lines.map((line) => `  export ${line.replace('=', ' = ')}  # why\n`).join(''),
  ]
  for (const text of texts) {
    if (text.startsWith('OPEN')) t.throws(() => read(text), /line 1: a quote is left open, and hides PORT/)
    else t.strictSame(read(text), settings, JSON.stringify(text.slice(0, 20)))
  }
  for (const encoding of ['utf-8', 'utf-16le', 'utf-16be']) {
    for (const addBOM of [true, false])
      t.strictSame(read(iconv.encode(lines.join('\r\n'), encoding, { addBOM })), settings, encoding)
  }
})

t.test('a line of .env that means a setting and cannot be read is named', async (t) => {
  const unreadable = [
    'PORT 4000',
    'PORT: 4000',
    'set PORT=4000',
    '$env:PORT = 4000',
    'port=4000',
    'PORT="4000',
    'PORT=“4000”',
  ]
  for (const line of unreadable)
    t.throws(() => read(`# first\n\n${line}\nHOST=x`), /\.env, line 3: .*PORT/, line)
  t.throws(() => read(iconv.encode('DATA_DIR=José', 'windows-1252')), /line 1: DATA_DIR is not in UTF-8/)
  const { stderr } = await run(process.execPath, [MAIN, 'start'], { cwd: folder })
  t.equal(stderr, 'leadgate: .env, line 1: DATA_DIR is not in UTF-8; save the file as that.\n')
})
