// TrustedForm's Certificate API, version 4.0: https://developers.activeprospect.com/api-reference/certificate-url/run-certificate-operations
import { isFields } from '#domain/base/json.js'
import { consentPart } from '#domain/leads/consent.js'
import type { LeadFields } from '#domain/leads/schema.js'
import type { SendResult } from '#domain/outbound/replies.js'
import type { Templates } from '#domain/outbound/schema.js'
import type { CheckSettings } from './schema.js'

const ADDRESS = 'https://cert.trustedform.com'

export const TRUSTEDFORM = {
  url: ADDRESS,
  headers: {
    Accept: 'application/json',
    'Api-Version': '4.0',
    Authorization: "Basic {{ 'API:' | append: secrets.api_key | base64_encode }}",
  },
  fields: {
    // It compares the digits that the person typed, which seldom begin with a country's code.
    match_lead: { email: '{{ lead.email }}', phone: '{{ lead.phone | national_phone }}' },
    retain: { reference: '{{ lead.external_id }}', vendor: '{{ partner.name }}' },
  },
  passes: { path: 'outcome', equals: 'success' },
  refuses: [
    { path: 'outcome', equals: 'failure' },
    { path: 'match_lead.result.success', equals: false },
  ],
  keep: {
    expires_at: 'retain.results.expires_at',
    masked_cert_url: 'retain.results.masked_cert_url',
    phone_match: 'match_lead.result.phone_match',
    email_match: 'match_lead.result.email_match',
  },
} satisfies Partial<CheckSettings>

export const certificateOf = ({ consent }: Pick<LeadFields, 'consent'>): string | undefined =>
  consentPart(consent, 'certificate_url')?.trim()

/** Undefined unless the text is a certificate's URL at TrustedForm or at the check's own address, or its bare id. */
function idIn(certificate: string, address: string): string | undefined {
  const hosts = [ADDRESS, address].map((url) => new URL(url).host)
  const base = `${ADDRESS}/`
  const text = certificate.replace(/^(?=cert\.trustedform\.com\/)/i, 'https://')
  const url = URL.canParse(text, base) ? new URL(text, base) : undefined
  return url && hosts.includes(url.host) ? /^\/([\w-][\w.-]{0,254})\/?$/.exec(url.pathname)?.[1] : undefined
}

/** Without the fields for values that the lead lacks, because the service would try to match an empty one. */
function withoutBlanks(fields: Templates, lead: LeadFields): Templates {
  if (!isFields(fields)) return fields
  const isBlank = (template: Templates) =>
    typeof template === 'string' && lead[/^\{\{ lead\.(\w+)/.exec(template)?.[1] as keyof LeadFields] === null
  const given = Object.entries(fields).filter(([, template]) => !isBlank(template))
  return Object.fromEntries(given.map(([name, template]) => [name, withoutBlanks(template, lead)]))
}

/** The request goes to the check's own address whatever the lead says, so the key can reach no other host. */
export function forCertificate(settings: CheckSettings, lead: LeadFields): CheckSettings | undefined {
  const id = idIn(certificateOf(lead) ?? '', settings.url)
  if (!id) return undefined
  const fields = withoutBlanks(settings.fields, lead) as CheckSettings['fields']
  return { ...settings, url: `${settings.url.replace(/\/+$/, '')}/${id}`, fields }
}

export const NO_CERTIFICATE = 'is not the URL of a TrustedForm certificate'

const FAULTS: Record<number, string> = {
  404: 'is unknown to TrustedForm, or has expired',
  405: 'is a sandboxed certificate, which cannot be retained',
  410: 'has expired',
}

/** What is wrong with the certificate, if the reply says so. Any other failure is the centre's, or the service's. */
export function faultOfCertificate(
  { reply, shows, valueAt }: SendResult,
  settings: CheckSettings,
): string | undefined {
  if (reply?.status !== 200) return FAULTS[reply?.status ?? 0]
  if (valueAt?.('outcome') === 'error' || !shows?.(settings.refuses)) return undefined
  return valueAt?.('match_lead.result.success') === false
    ? 'is of somebody with another phone and e-mail'
    : 'was not confirmed by TrustedForm'
}
