// Posts a lead in a signed request (RFC 9421) and prints its id:  node sign-request.mjs PHONE
// Set LEADGATE_URL, ACCESS_TOKEN, SIGNING_KEY_ID and SIGNING_SECRET.
import { createHash, createHmac, randomUUID } from 'node:crypto'

const { LEADGATE_URL, ACCESS_TOKEN, SIGNING_KEY_ID, SIGNING_SECRET } = process.env

/** The headers for one request. Sign each retry anew, because a nonce is accepted once. */
function sign(method, url, body) {
  const headers = { authorization: `Bearer ${ACCESS_TOKEN}` }
  if (body) headers['content-digest'] = `sha-256=:${createHash('sha256').update(body).digest('base64')}:`
  const covered = Object.entries({ '@method': method, '@target-uri': url, ...headers })

  const names = covered.map(([name]) => `"${name}"`).join(' ')
  const parameters = `(${names});created=${Math.floor(Date.now() / 1000)};keyid="${SIGNING_KEY_ID}";nonce="${randomUUID()}"`
  const base = [...covered, ['@signature-params', parameters]]
    .map(([name, value]) => `"${name}": ${value}`)
    .join('\n')
  const signature = createHmac('sha256', Buffer.from(SIGNING_SECRET, 'base64')).update(base).digest('base64')
  return { ...headers, 'signature-input': `sig=${parameters}`, signature: `sig=:${signature}:` }
}

const url = `${LEADGATE_URL}/api/v1/leads`
const body = JSON.stringify({ phone: process.argv[2] })
const reply = await fetch(url, {
  method: 'POST',
  headers: { ...sign('POST', url, body), 'content-type': 'application/json' },
  body,
})
const json = await reply.json()
if (reply.status !== 201) throw new Error(`Refused (${json.code}): ${json.detail}`)
console.log(json.id)
