import type { Dimension } from '#domain/leads/dimensions.js'
import { centre } from './centre.js'

export const number = (value: number): string => value.toLocaleString()

/** "1 lead", "2 leads". */
export const counted = (count: number, noun: string): string =>
  `${number(count)} ${noun}${count === 1 ? '' : 's'}`

export const percent = (part: number, whole = 1): string =>
  whole === 0 ? '–' : (part / whole).toLocaleString(undefined, { style: 'percent', minimumFractionDigits: 1 })

/** On the centre's clock, as the date filters and the statistics are. */
export const dateTime = (time: string, timeZone = centre.timezone): string =>
  new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short', timeZone })

export const monthName = (month: string): string =>
  new Date(`${month}-01`).toLocaleDateString(undefined, { month: 'long', year: 'numeric', timeZone: 'UTC' })

/** The amount stays text, so no digit is lost to a float. */
export const money = (amount: string, currency = centre.currency): string =>
  new Intl.NumberFormat(undefined, { style: 'currency', currency, maximumFractionDigits: 4 }).format(
    amount as `${number}`,
  )

export const shortDay = (day: string): string =>
  new Date(day).toLocaleDateString(undefined, { month: 'short', day: 'numeric', timeZone: 'UTC' })

/** A time as the server has read it off the person's clock. The browser's own zone data may be out of date. */
export const localTime = (time: string): string =>
  new Date(`${time}Z`).toLocaleString(undefined, {
    weekday: 'short',
    hour: 'numeric',
    minute: '2-digit',
    timeZone: 'UTC',
  })

export function duration(seconds: number): string {
  const [size, unit] =
    seconds < 90
      ? [1, 's']
      : seconds < 5400
        ? [60, 'min']
        : seconds < 172_800
          ? [3600, 'h']
          : [86_400, 'days']
  return `${Math.round(seconds / size)} ${unit}`
}

export const phone = (e164: string): string => e164.replace(/^\+1(\d{3})(\d{3})(\d{4})$/, '+1 $1 $2 $3')

export const shortId = (id: string): string => `…${id.slice(-8)}`

export const fullName = ({
  first_name,
  last_name,
}: {
  first_name: string | null
  last_name: string | null
}): string => [first_name, last_name].filter(Boolean).join(' ') || 'No name'

// Where the API's name for a thing is not the console's.
const NAMES: Record<string, string> = {
  accept_if: 'conditions',
  allowed_ips: 'allowed addresses',
  alt_phone: 'other phone',
  at_once: 'requests at once',
  callback_at: 'time to call again',
  client_id: 'partner',
  custom: 'other fields',
  default_country: 'country',
  expires_at: 'expiry',
  external_id: "partner's ID",
  field_map: 'choice of fields',
  jwks: 'public keys',
  jwks_uri: 'address of its public keys',
  masked_cert_url: 'masked certificate',
  max_age_days: 'greatest age in days',
  max_attempts: 'most calls to a number',
  max_leads: 'most leads',
  max_spend: 'budget',
  max_tries: 'misses before giving up',
  overlap_seconds: 'seconds that the old secret lasts',
  per_hours: 'number of hours',
  product_id: 'product',
  rate_limit_per_minute: 'calls a minute',
  timezone: 'time zone',
  when: 'conditions',
}

/** `do_not_call` as "do not call". */
export const inWords = (name: string): string =>
  Object.hasOwn(NAMES, name)
    ? (NAMES[name] ?? name)
    : name
        .replace(/^custom\./, '')
        .replace(/[._]/g, ' ')
        .replace(/\b(id|ip|url|api)\b/g, (word) => word.toUpperCase())
        .replace(/\bemail/, 'e-mail')

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)

export const label = (name: string): string => capitalised(inWords(name))

export const dimensionName = (dimension: Dimension): string =>
  dimension === 'client' ? 'Partner' : label(dimension)
