import { createHmac } from 'node:crypto'
import {
  isInnerList,
  parseDictionary,
  serializeInnerList,
  type Dictionary,
  type InnerList,
} from 'structured-headers'
import { sameBytes } from '#domain/access/secrets.js'
import { Problem, quote } from '#domain/base/problem.js'

/** As much of a request as RFC 9421 can cover. */
export interface Message {
  method: string
  origin: string
  /** The path and the query, exactly as sent. */
  target: string
  headers: Record<string, string | string[] | undefined>
}

export interface Signature {
  input: InnerList
  covered: unknown[]
  parameters: Record<string, unknown>
  bytes: Buffer
}

export const badSignature = (reason: string): Problem => new Problem('invalid_signature', reason)

/** A header that holds an RFC 8941 dictionary. */
export function dictionary(headers: Message['headers'], name: string): Dictionary {
  try {
    return parseDictionary(String(headers[name] ?? ''))
  } catch {
    throw badSignature(`The ${name} header is malformed.`)
  }
}

export const bytesOf = (member: unknown[] | undefined): Buffer =>
  member?.[0] instanceof ArrayBuffer ? Buffer.from(member[0]) : Buffer.alloc(0)

export function signaturesOf(headers: Message['headers']): Signature[] {
  const values = dictionary(headers, 'signature')
  return [...dictionary(headers, 'signature-input')].flatMap(([label, input]) => {
    if (!isInnerList(input)) return []
    const [components, parameters] = input
    const covered = components.map(([name]): unknown => name)
    return { input, covered, parameters: Object.fromEntries(parameters), bytes: bytesOf(values.get(label)) }
  })
}

/** §2.1 and §2.2. */
function componentValue(name: string, { method, origin, target, headers }: Message): string | undefined {
  const [path, query = ''] = target.split(/\?(.*)/s)
  const { host, protocol } = new URL(origin)
  const derived: Record<string, string | undefined> = {
    '@method': method,
    '@target-uri': origin + target,
    '@authority': host,
    '@scheme': protocol.slice(0, -1),
    '@path': path,
    '@query': `?${query}`,
  }
  const value = name.startsWith('@')
    ? derived[name]
    : Object.hasOwn(headers, name)
      ? headers[name]
      : undefined
  return Array.isArray(value) ? value.join(', ') : value
}

/** Whether the signature is the hmac-sha256 of the message's signature base (§2.5, §3.3.3). */
export function matches(signature: Signature, message: Message, key: Buffer): boolean {
  const lines = signature.input[0].map(([name, parameters]) => {
    const value =
      typeof name === 'string' && parameters.size === 0 ? componentValue(name, message) : undefined
    if (value !== undefined) return `"${name as string}": ${value}`
    throw badSignature(
      `The covered component ${quote(typeof name === 'string' ? name : '?')} is missing or not supported.`,
    )
  })
  const base = [...lines, `"@signature-params": ${serializeInnerList(signature.input)}`].join('\n')
  return sameBytes(createHmac('sha256', key).update(base, 'latin1').digest(), signature.bytes)
}
