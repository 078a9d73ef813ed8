import { request } from 'undici'
import { load } from './load.js'

const PLACES = [
  ['202', 'Washington', 'DC', '20001'],
  ['617', 'Boston', 'MA', '02108'],
  ['602', 'Phoenix', 'AZ', '85001'],
  ['312', 'Chicago', 'IL', '60601'],
  ['415', 'San Francisco', 'CA', '94102'],
  ['512', 'Austin', 'TX', '78701'],
  ['305', 'Miami', 'FL', '33101'],
  ['206', 'Seattle', 'WA', '98101'],
]
const SYLLABLES =
  'an ber cas del er fon gar hol is jen kow lam mor nel os pet quin ros san tur ul vik wil yor zan'.split(' ')
const SOURCES = ['web', 'social', 'referral']

function name(seed, length) {
  const parts = Array.from(
    { length },
    (_, at) => SYLLABLES[Math.floor(seed / SYLLABLES.length ** at) % SYLLABLES.length],
  )
  return parts.join('').replace(/^./, (letter) => letter.toUpperCase())
}

/** The nth made-up lead, for n below 56 million. No two share a phone or an e-mail, and they come in no order. */
export function lead(n) {
  const [area, city, region, postal_code] = PLACES[n % PLACES.length]
  const line = String(2_000_000 + ((Math.floor(n / PLACES.length) * 1_234_567) % 7_000_000))
  const scattered = Math.imul(n + 1, 2_654_435_761) >>> 0
  const first_name = name(scattered >>> 20, 2)
  const last_name = name(scattered, 4)
  return {
    first_name,
    last_name,
    phone: `(${area}) ${line.slice(0, 3)}-${line.slice(3)}`,
    email: `${first_name}.${last_name}${n}@example.com`.toLowerCase(),
    city,
    region,
    postal_code,
    source: SOURCES[n % SOURCES.length],
  }
}

export function csv(from, count) {
  const rows = Array.from({ length: count }, (_, n) => Object.values(lead(from + n)).join())
  return Buffer.from([Object.keys(lead(0)).join(), ...rows, ''].join('\r\n'))
}

/** Imports a file, and fails unless the given number of its rows had that outcome. */
export async function importCsv(url, authorization, file, count, outcome = 'accepted', query = '') {
  const { body } = await request(`${url}/api/v1/leads/import${query}`, {
    method: 'POST',
    headers: { authorization, 'content-type': 'text/csv' },
    body: file,
    headersTimeout: 0,
  })
  const report = await body.json()
  if (report[outcome] !== count)
    throw new Error(`Expected ${count} ${outcome}: ${JSON.stringify(report).slice(0, 500)}`)
}

// Past those that any script stores beforehand.
let unused = 10_000_000

/** Has wrk post new leads. */
export const postLoad = ({ url, authorization }, seconds) =>
  load({
    url,
    seconds,
    headers: { authorization, 'content-type': 'application/json' },
    next: () => ({ line: 'POST /api/v1/leads', body: JSON.stringify(lead(unused++)) }),
  })
