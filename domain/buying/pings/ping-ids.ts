// A ping's id is the bid itself, signed. So a ping stores nothing, and any instance can take its post.
import { hash } from 'node:crypto'
import type { BidTerms } from '#db/buying-tables.js'
import type { Amount } from '#db/column-types.js'
import { sameBytes } from '#domain/access/secrets.js'
import { randomId } from '#domain/base/ids.js'
import { MINUTE } from '#domain/base/time.js'
import type { Tester } from '#domain/leads/conditions.js'
import type { WriterSettings } from '#domain/leads/settings.js'
import { asMoney, fromUnits, toUnits } from '#domain/values/money.js'

export const BID_LIFE = 5 * MINUTE

// Where each part starts. The 48 bytes make 64 characters.
const AT = { expires: 0, nonce: 6, price: 12, terms: 20, values: 26, tag: 32, end: 48 }

export interface Bid {
  /** Unlike the ping's id, it is safe to store: nothing in it comes of the lead. */
  id: string
  price: Amount
  expires: number
  termsId: string
  /** Whether the lead has the ping's values in these fields. */
  isFor: (lead: Tester, fields: string[]) => boolean
}

export const idOfTerms = (terms: BidTerms): string =>
  hash('sha256', JSON.stringify(terms)).slice(0, 2 * (AT.values - AT.terms))

/** Signs the bytes before `start`, together with the text. The result fills the part that begins there. */
function sign(
  bytes: Buffer,
  start: number,
  end: number,
  text: string,
  { numberSalt }: WriterSettings,
): Buffer {
  // SHA-3 has no length extension, so a key in front makes it a MAC. One call costs half of what an HMAC object does.
  const signed = `${numberSalt} ping ${start} ${bytes.toString('hex', 0, start)} ${text}`
  return hash('sha3-256', signed, 'buffer').subarray(0, end - start)
}

const valuesOf = (lead: Tester, fields: string[]) =>
  JSON.stringify(fields.map((field) => lead.textsOf(field)))

/** The id stays in the lead's `custom`, whose readers may not see prices. */
const maskOf = (bytes: Buffer, settings: WriterSettings) =>
  sign(bytes, AT.price, AT.terms, '', settings).readBigUInt64BE()

export function makePingId(
  clientId: string,
  { price, expires, termsId }: Pick<Bid, 'price' | 'expires' | 'termsId'>,
  lead: Tester,
  fields: string[],
  settings: WriterSettings,
): string {
  const bytes = Buffer.alloc(AT.end)
  bytes.writeUIntBE(expires, AT.expires, AT.nonce - AT.expires)
  bytes.write(randomId(), AT.nonce, AT.price - AT.nonce, 'base64url')
  bytes.writeBigUInt64BE(toUnits(price) ^ maskOf(bytes, settings), AT.price)
  bytes.write(termsId, AT.terms, 'hex')
  sign(bytes, AT.values, AT.tag, valuesOf(lead, fields), settings).copy(bytes, AT.values)
  sign(bytes, AT.tag, AT.end, clientId, settings).copy(bytes, AT.tag)
  return bytes.toString('base64url')
}

/** Undefined unless Leadgate gave this very id to this client. */
export function readPingId(clientId: string, id: unknown, settings: WriterSettings): Bid | undefined {
  if (typeof id !== 'string' || !/^[\w-]{64}$/.test(id.trim())) return undefined
  const bytes = Buffer.from(id.trim(), 'base64url')
  const isSigned = (start: number, end: number, text: string) =>
    sameBytes(bytes.subarray(start, end), sign(bytes, start, end, text, settings))
  if (!isSigned(AT.tag, AT.end, clientId)) return undefined
  return {
    id: bytes.toString('base64url', 0, AT.terms),
    price: asMoney(fromUnits(bytes.readBigUInt64BE(AT.price) ^ maskOf(bytes, settings)), settings.CURRENCY),
    expires: bytes.readUIntBE(AT.expires, AT.nonce - AT.expires),
    termsId: bytes.toString('hex', AT.terms, AT.values),
    isFor: (lead, fields) => isSigned(AT.values, AT.tag, valuesOf(lead, fields)),
  }
}
