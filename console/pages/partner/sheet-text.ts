import type { Client } from '../../types.js'

const EXAMPLES: Record<string, string> = {
  email: 'ana@example.com',
  alt_phone: '+12025550144',
  region: 'DC',
  postal_code: '20001',
  country: 'US',
  timezone: 'America/New_York',
  'consent.given_at': '2026-03-04T15:00:00Z',
  'consent.ip': '203.0.113.7',
}

/** A lead that this client would have accepted: one with every field that it requires. */
function exampleLead({ required_fields }: Client): string {
  const required = required_fields.map((field) => (field === 'consent' ? 'consent.text' : field))
  const filled = Object.fromEntries(required.map((field) => [field, EXAMPLES[field] ?? 'example']))
  return JSON.stringify({ ...filled, first_name: 'Ana', last_name: 'Ruiz', phone: '+12025550143' })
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
    client.test_mode && 'You are in test mode: your leads are not called or paid for until we switch it off.',
  ].filter((line) => line !== false)
}

export function sheetText(
  client: Client,
  { url, fields }: { url: string; fields: string[] },
  secret = 'YOUR_SECRET',
): string {
  return `Sending leads: ${client.name}

Client ID:     ${client.client_id}
Client secret: ${secret}
API reference: ${url}/docs

1. Get a token, and keep it until it expires.

TOKEN=$(curl -s ${url}/oauth/token -u '${client.client_id}:${secret}' -d grant_type=client_credentials | cut -d'"' -f4)

2. Post a lead. Give each its own Idempotency-Key, and send the same key when you retry.

curl ${url}/api/v1/leads -H "Authorization: Bearer $TOKEN" -H 'Idempotency-Key: first-lead' -H 'Content-Type: application/json' -d '${exampleLead(client)}'

201 means that it is stored. 409 is a duplicate, and 422 says what was wrong. After a 429, a 503 or no answer, wait and retry.

Fields

Required: ${['a phone or an e-mail', ...client.required_fields].join(', ')}.
Known: ${fields.join(', ')}.
Your CRM's own names for these usually work, and any other field is kept.

Limits

${termsOf(client)
  .map((line) => `- ${line}`)
  .join('\n')}
`
}
