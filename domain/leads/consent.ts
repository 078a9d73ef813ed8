// What counts as proof of consent. The patterns are written so that PostgreSQL reads them as JavaScript does, and so
// that JavaScript takes time in proportion to a trimmed text's length.
import type { Consent } from '#db/column-types.js'

const NOTHING =
  'n[./ ]?a[.]?|#n/a|nan|none|null|nil|undefined|unknown|no|false|0|tbd|pending|test|blank|empty|missing|not (available|applicable|provided|given)|no (consent|certificate)|([-–—_.?x ]*[-–—_.?x])?( +(?=[)\\]/]))?'

/** What senders put in a field of consent when they have none, such as "n/a" or a template's unfilled "{{cert}}". */
export const CONSENT_PLACEHOLDER = `^ *((https?://([^/ ]+/)?)?[([]?(${NOTHING})[)\\]]?/?|[^ {]*[{][^ ]*[}]|<[a-z_]*>|(?=[^ ]*[{][{]).*[}][}]) *$`

/** A URL with a dotted host and a path. */
export const CERTIFICATE_URL = '^ *https?://[^/ .]+[.][^/ ]+/[^ ]'

const isPlaceholder = new RegExp(CONSENT_PLACEHOLDER, 'i')
const isCertificate = new RegExp(CERTIFICATE_URL, 'i')

/** One part of a lead's consent, or null if it is missing or only stands in for one. */
export function consentPart(consent: Consent | null, part: keyof Consent): string | null {
  const text = consent?.[part] ?? null
  if (text === null || isPlaceholder.test(text)) return null
  return part === 'certificate_url' && /^ *https?:/i.test(text) && !isCertificate.test(text) ? null : text
}
