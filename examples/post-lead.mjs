// Posts a lead and prints its id:  node post-lead.mjs YOUR_ID PHONE
// Set LEADGATE_URL, CLIENT_ID and CLIENT_SECRET. Tokens are kept in tokens.json between runs.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'

const { LEADGATE_URL, CLIENT_ID, CLIENT_SECRET } = process.env
let tokens = existsSync('tokens.json') ? JSON.parse(readFileSync('tokens.json', 'utf8')) : undefined

/** Tries again after no answer, a 429 or a 5xx. That is safe, because each try is the very same request. */
async function post(path, headers, body) {
  for (let attempt = 0; attempt < 6; attempt++) {
    const request = { method: 'POST', headers, body, signal: AbortSignal.timeout(15_000) }
    const reply = await fetch(LEADGATE_URL + path, request).catch(() => undefined)
    const json = await reply?.json().catch(() => undefined)
    if (json && reply.status !== 429 && reply.status < 500) return { status: reply.status, json }
    await sleep(1000 * Number(reply?.headers.get('retry-after') ?? 2 ** attempt))
  }
  throw new Error('Leadgate is not answering. Keep the lead, and send it again later.')
}

async function renewTokens() {
  const headers = { authorization: `Basic ${btoa(`${CLIENT_ID}:${CLIENT_SECRET}`)}` }
  const ask = (grant) => post('/oauth/token', headers, new URLSearchParams(grant))
  let reply =
    tokens?.refresh_token && (await ask({ grant_type: 'refresh_token', refresh_token: tokens.refresh_token }))
  if (reply?.status !== 200) reply = await ask({ grant_type: 'client_credentials' })
  if (reply.status !== 200) throw new Error(reply.json.error_description)
  tokens = { ...reply.json, renew_at: Date.now() + reply.json.expires_in * 900 }
  writeFileSync('tokens.json', JSON.stringify(tokens), { mode: 0o600 })
}

async function postLead(lead) {
  const headers = { 'content-type': 'application/json', 'idempotency-key': lead.external_id }
  const send = () =>
    post(
      '/api/v1/leads',
      { ...headers, authorization: `Bearer ${tokens.access_token}` },
      JSON.stringify(lead),
    )
  if (!tokens || Date.now() > tokens.renew_at) await renewTokens()
  const reply = await send()
  if (reply.status !== 401) return reply
  await renewTokens()
  return send()
}

const [external_id, phone] = process.argv.slice(2)
const { status, json } = await postLead({ external_id, phone })
if (status !== 201) throw new Error(`Refused (${json.code}): ${json.detail}`)
console.log(json.id)
