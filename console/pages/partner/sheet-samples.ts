// Samples that work as they are: they have what the client's settings, and the centre's products, ask for.
import { waitsForPost, type Condition } from '#domain/leads/condition-words.js'
import type { Availability, Client } from '../../types.js'

export type Products = Availability['products']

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

const isOnId = ({ field }: Condition) => field === 'client_id' || field === 'product_id'

/** It stands between a shell's single quotes. */
const quoted = (fields: object) =>
  JSON.stringify({ ...fields, leadgate_test: true }).replaceAll("'", '\\u0027')

/** A lead that would be accepted, and its ping. If the client pings, it is a lead that has a price. */
export function samplesFor(
  { required_fields, accept_if, prices = [], pings }: Client,
  products: Products,
): { lead: string; ping: string } {
  const allows = (conditions: Condition[], id?: string) =>
    conditions.every(
      ({ field, op, value }) =>
        field !== 'product_id' ||
        (op === 'present' ? !!id === value : [value].flat().includes(id) === (op === 'in')),
    )
  const ways = (pings === 'off' || prices.length === 0 ? [{ when: [] }] : prices).flatMap(({ when = [] }) =>
    [...products, undefined]
      .filter((product) => allows([...accept_if, ...when], product?.id))
      .map((product) => [...accept_if, ...(product?.accept_if ?? []), ...(product?.when ?? []), ...when]),
  )
  const conditions = (ways[0] ?? accept_if).filter((one) => !isOnId(one))
  // Of the values that a list allows, one that the field's other lists allow too.
  const narrowed = (one: Condition): Condition => {
    const others = conditions.filter(
      ({ field, op }) => field === one.field && (op === 'in' || op === 'not_in'),
    )
    const fits = (item: unknown) =>
      others.every(({ op, value }) => [value].flat().includes(item) === (op === 'in'))
    return one.op === 'in' ? { ...one, value: [[one.value].flat().find(fits) ?? one.value].flat() } : one
  }
  const required = required_fields.map((field) => (field === 'consent' ? 'consent.text' : field))
  const lead = {
    ...Object.fromEntries(required.map((field) => [field, EXAMPLES[field] ?? 'example'])),
    ...PERSON,
    ...Object.fromEntries(
      conditions
        .toSorted((a, b) => Number(b.op === 'present') - Number(a.op === 'present'))
        .map((one) => [one.field, meeting(narrowed(one))] as const)
        .filter(([, value]) => value !== undefined),
    ),
  }
  return {
    lead: quoted(lead),
    ping: quoted(Object.fromEntries(Object.entries(lead).filter(([field]) => !waitsForPost({ field })))),
  }
}
