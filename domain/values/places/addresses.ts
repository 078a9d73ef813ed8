import { findCountry } from './countries.js'
import { findRegion } from './regions.js'

export interface AddressEnd {
  region: string | null
  postal_code: string | null
}

const LONGEST_END = 80
const POSTAL_CODE = /[\s,]+(\d{5}(?:-\d{4})?|[a-z]\d[a-z] ?\d[a-z]\d)$/i
const COUNTRY = /(?:[\s,]+(?:USA?|U\.S\.(?:A\.)?|United States(?: of America)?|Canada))?[\s,.]*$/i

/** The state or province and the postal code that a North American address on one line ends with, if it does. */
export function endOfAddress(address: string): AddressEnd | undefined {
  const line = address
    .slice(-LONGEST_END)
    .replace(/\s*\n\s*/g, ', ')
    .replace(COUNTRY, '')
  const [tail = '', postal_code = null] = POSTAL_CODE.exec(line) ?? []
  const parts = line.slice(0, line.length - tail.length).split(',')
  const words = (parts.at(-1) ?? '').trim().split(/\s+/)

  // "West Virginia" is tried before "Virginia".
  for (let count = Math.min(4, words.length); count > 0; count--) {
    const name = words.slice(-count).join(' ')
    const region = findRegion(name)
    if (!region) continue
    // Without a postal code after it, a name could be the end of a street: "Fern Ct", "16th St NE".
    const isSetApart =
      parts.length > 1 && (count === words.length || (/^[A-Z]{2}$/.test(name) && !/\d/.test(words.join())))
    // "1 Main St, Washington" names a city, and "…, Georgia" may name a country.
    const isDoubtful =
      parts.length === 2 && name.length > 2 && (/^washington$/i.test(name) || findCountry(name))
    const isCode = name.length > 2 || name === name.toUpperCase() || parts.length > 1
    if (postal_code ? isCode : isSetApart && !isDoubtful) return { region: region.code, postal_code }
  }
  // Five digits alone may be a box or a house, unless a town stands before them.
  const followsTown = parts.length > 1 && !/\b(box|suite|ste|unit|apt|no|lot|#)\.?$/i.test(words.join(' '))
  return postal_code && followsTown ? { region: null, postal_code } : undefined
}
