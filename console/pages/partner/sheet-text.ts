import { requirementOf, waitsForPost, type Condition } from '#domain/leads/condition-words.js'
import { money } from '../../format.js'
import type { Client } from '../../types.js'
import { samplesFor, type Products } from './sheet-samples.js'

export interface Secrets {
  secret?: string
  inboundUrl?: string
  pingUrl?: string
}

const inWords = (conditions: Condition[]) =>
  conditions
    .map((one) => `${one.field.replace('product_id', 'the product')} ${requirementOf(one)}`)
    .join(', and ')

function productsOf(products: Products): string {
  if (products.length === 0) return ''
  const lines = products.map(
    ({ name, when, accept_if }) =>
      `- ${name}: ${inWords(when) || 'any lead'}.${accept_if.length > 0 ? ` To be accepted, ${inWords(accept_if)}.` : ''}`,
  )
  return `\nProducts\n\nA lead is the first that fits it.\n${lines.join('\n')}\n`
}

function pingsOf(client: Client, products: Products, url: string, { pingUrl, inboundUrl }: Secrets): string {
  if (client.pings === 'off') return ''
  const { lead, ping } = samplesFor(client, products)
  const conditions = [
    ...client.accept_if,
    ...(client.prices ?? []).flatMap(({ when = [] }) => when),
    ...products.flatMap(({ when, accept_if }) => [...when, ...accept_if]),
  ]
  const fields = [
    ...new Set(conditions.filter((one) => !waitsForPost(one)).map(({ field }) => field)),
  ].filter((field) => !/^(client|product)_id$/.test(field))
  const [pingTo, postTo] =
    pingUrl && inboundUrl ? [pingUrl, inboundUrl] : [`${url}/api/v1/pings`, `${url}/api/v1/leads`]
  const headers = `${pingUrl ? '' : '-H "Authorization: Bearer $TOKEN" '}-H 'Content-Type: application/json'`
  return `Ping and post

You ${client.pings === 'required' ? 'must' : 'can'} ask for a price before you post.${pingUrl ? '' : ' If your platform cannot get tokens, ask us for two URLs that need none.'}

Ping URL:       ${pingTo}
Ping fields:    ${fields.map((field) => field.replace('custom.', '')).join(', ') || 'any'}. Leave out the name, contact details and consent.
Success word:   "outcome":"bid", with its quotes, because a refusal says no_bid.
Price path:     price
Ping ID path:   ping_id
Reason path:    reason
Post URL:       ${postTo}
Post fields:    The whole lead and ping_id, once, within five minutes, with the same values as in the ping.
Post success:   ${pingUrl ? '"outcome":"accepted". The lead\'s ID is at lead_id, and a refusal\'s reason at outcome.' : "Status 201. The lead's ID is at id, and a refusal's reason at detail."}

PING_ID=$(curl -s ${pingTo} ${headers} -d '${ping}' | sed 's/.*"ping_id":"\\([^"]*\\)".*/\\1/')
curl ${postTo} ${headers} -d '{"ping_id":"'$PING_ID'",${lead.slice(1)}'

`
}

const conditionsOf = ({ accept_if }: Client) =>
  accept_if.length === 0
    ? ''
    : `\nWe accept a lead only on these conditions:\n${accept_if.map((one) => `- ${inWords([one])}.\n`).join('')}`

function pricesOf({ prices = [], return_days, returns_need_approval }: Client): string {
  if (prices.length === 0) return ''
  const lines = prices.map(({ price, when = [] }) => `- ${money(price)}: ${inWords(when) || 'any lead'}.`)
  const approval = returns_need_approval
    ? ' You approve or decline each return, and ten days of silence approve it.'
    : ''
  return `\nPrices\n\nThe first that fits a lead holds.\n${lines.join('\n')}\nWe can return a lead within ${return_days} days.${approval}\n`
}

function termsOf(client: Client): string[] {
  const mapped = Object.entries(client.field_map).map(([theirs, ours]) => `${theirs} as ${ours}`)
  return [
    'One lead is at most 64 KiB, a batch 1,000 leads, and a file 100 MiB and 500,000 rows.',
    client.rate_limit_per_minute === null
      ? 'X-RateLimit-Limit gives your calls a minute.'
      : `${client.rate_limit_per_minute} calls a minute.`,
    client.daily_cap !== null && `${client.daily_cap} accepted leads a day.`,
    client.monthly_cap !== null && `${client.monthly_cap} accepted leads a month.`,
    'After a 422 cap_reached, resets_at says when to send again. GET /api/v1/availability says so beforehand.',
    client.allowed_ips.length > 0 && `Calls must come from ${client.allowed_ips.join(', ')}.`,
    client.default_country !== null && `National phone numbers are read as in ${client.default_country}.`,
    mapped.length > 0 && `We read ${mapped.join(', ')}.`,
    client.require_signature &&
      'Each API call must also be signed (RFC 9421), so step 2 needs a signature as well.',
    (client.jwks ?? client.jwks_uri) !== null &&
      `You ${client.allow_secret ? 'can' : 'must'} get tokens with private_key_jwt (RFC 7523), in place of the secret in step 1.`,
    client.require_dpop &&
      'Each token request and each API call needs a DPoP proof (RFC 9449), so use an OAuth library for both steps.',
    client.test_mode && 'You are in test mode: your leads are not called or paid for until we switch it off.',
  ].filter((line) => line !== false)
}

export function sheetText(
  client: Client,
  { url, fields, products }: { url: string; fields: string[]; products: Products },
  secrets: Secrets = {},
): string {
  const { secret = 'YOUR_SECRET', inboundUrl = `${url}/in/… (ask us for yours)` } = secrets
  return `Sending leads: ${client.name}

Client ID:     ${client.client_id}
Client secret: ${secret}
API reference: ${url}/docs/partners

1. Get a token, and keep it until it expires.

TOKEN=$(curl -s ${url}/oauth/token -u '${client.client_id}:${secret}' -d grant_type=client_credentials | cut -d'"' -f4)

2. Post a lead. Give each its own Idempotency-Key, and send the same key when you retry.

curl ${url}/api/v1/leads -H "Authorization: Bearer $TOKEN" -H "Idempotency-Key: sample-$(date +%s)" -H 'Content-Type: application/json' -d '${samplesFor(client, products).lead}'

This sample is a test lead, which is not called or paid for. Leave leadgate_test out of real leads.
201 means that it is stored. 409 is a duplicate, and 422 says what was wrong. After a 429, a 503 or no answer, wait and retry.

${pingsOf(client, products, url, secrets)}If your form tool or CRM takes only a URL

${
  client.require_signature
    ? 'That cannot be used here, since your requests must be signed.'
    : `Paste this as its webhook, and keep it secret: ${inboundUrl}
It takes JSON, a form, XML or a query. Whatever was decided is a 200, and "outcome" says what.`
}

Opt-outs

If a person asks not to be called, post or change their lead with "do_not_call": true.
We take the opt-out even if the rest of the request is refused, and the answer then has "opt_out_taken": true.
It holds for ${client.trust_opt_outs ? "every partner's" : 'all your'} leads of that person, and a later post of them is a 422 do_not_call. Deleting the lead does not end it.
A lead that arrives opted out is not paid for.

Fields

Required: ${['a phone or an e-mail', ...client.required_fields].join(', ')}.
Known: ${fields.join(', ')}.
Your CRM's own names for these usually work, and any other field is kept.
${conditionsOf(client)}${productsOf(products)}${pricesOf(client)}
Limits

${termsOf(client)
  .map((line) => `- ${line}`)
  .join('\n')}
`
}
