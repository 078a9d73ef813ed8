import { requirementOf, type Condition } from '#domain/leads/condition-words.js'
import { money } from '../../format.js'
import type { Client } from '../../types.js'

export interface Secrets {
  secret?: string
  inboundUrl?: string
}

const PERSON = { first_name: 'Ana', last_name: 'Ruiz', phone: '+12025550143' }

const EXAMPLES: Record<string, string> = {
  ...PERSON,
  email: 'ana@example.com',
  alt_phone: '+12025550144',
  region: 'DC',
  postal_code: '20001',
  country: 'US',
  timezone: 'America/New_York',
  'consent.given_at': '2026-03-04T15:00:00Z',
  'consent.ip': '203.0.113.7',
}

function meeting({ field, op, value }: Condition): unknown {
  const [first] = [value].flat()
  if (op === 'present' || op === 'not_in') return value === true ? (EXAMPLES[field] ?? 'example') : undefined
  if (op !== 'starts_with') return first
  const start = String(first)
  return field === 'phone'
    ? start + PERSON.phone.slice(start.length)
    : start.padEnd(field === 'postal_code' ? 5 : 0, '0')
}

/** A lead that this client would have accepted: one with every field that it requires, and that meets its conditions. */
function exampleLead({ required_fields, accept_if }: Client): string {
  const required = required_fields.map((field) => (field === 'consent' ? 'consent.text' : field))
  const filled = Object.fromEntries(required.map((field) => [field, EXAMPLES[field] ?? 'example']))
  const met = accept_if
    .map((one) => [one.field, meeting(one)] as const)
    .filter(([, value]) => value !== undefined)
  // It stands between a shell's single quotes.
  return JSON.stringify({ ...filled, ...PERSON, ...Object.fromEntries(met), leadgate_test: true }).replaceAll(
    "'",
    '\\u0027',
  )
}

const conditionsOf = ({ accept_if }: Client) =>
  accept_if.length === 0
    ? ''
    : `\nWe accept a lead only on these conditions:\n${accept_if.map((one) => `- ${one.field} ${requirementOf(one)}.\n`).join('')}`

function pricesOf({ prices = [], return_days, returns_need_approval }: Client): string {
  if (prices.length === 0) return ''
  const lines = prices.map(
    ({ price, when = [] }) =>
      `- ${money(price)}: ${when.map((one) => `${one.field} ${requirementOf(one)}`).join(', and ') || 'any lead'}.`,
  )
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
  { url, fields }: { url: string; fields: string[] },
  { secret = 'YOUR_SECRET', inboundUrl = `${url}/in/… (ask us for yours)` }: Secrets = {},
): string {
  return `Sending leads: ${client.name}

Client ID:     ${client.client_id}
Client secret: ${secret}
API reference: ${url}/docs/partners

1. Get a token, and keep it until it expires.

TOKEN=$(curl -s ${url}/oauth/token -u '${client.client_id}:${secret}' -d grant_type=client_credentials | cut -d'"' -f4)

2. Post a lead. Give each its own Idempotency-Key, and send the same key when you retry.

curl ${url}/api/v1/leads -H "Authorization: Bearer $TOKEN" -H "Idempotency-Key: sample-$(date +%s)" -H 'Content-Type: application/json' -d '${exampleLead(client)}'

This sample is a test lead, which is not called or paid for. Leave leadgate_test out of real leads.
201 means that it is stored. 409 is a duplicate, and 422 says what was wrong. After a 429, a 503 or no answer, wait and retry.

If your form tool or CRM takes only a URL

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
${conditionsOf(client)}${pricesOf(client)}
Limits

${termsOf(client)
  .map((line) => `- ${line}`)
  .join('\n')}
`
}
