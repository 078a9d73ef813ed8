// A trace is a key under which a refused submission is indexed, so that erasing the person finds it.

/** The fields that show two records to be of one person. */
export interface Person {
  client_id: string
  phone?: unknown
  alt_phone?: unknown
  email?: unknown
  /** Left out when it came as a plain `id`, which may be just a row number. */
  external_id?: unknown
}

const MAX_LENGTH = 320
const MAX_TRACES = 100

/** A number's last ten digits, which are the same in any spelling and with any country code. */
const ending = (phone: string) => `…${phone.replace(/\D/g, '').slice(-10)}`

/**
 * The traces of whatever looks like a phone or an e-mail, in a submission whose fields could not be read. If there
 * are too many it returns undefined, and the submission's data must not be kept, because an erasure could not find it.
 */
export function tracesIn(data: unknown): string[] | undefined {
  const text = JSON.stringify(data).replace(/\\[nrt]/g, ' ')
  const traces: string[] = []
  for (const [phone] of text.matchAll(/\d(?:[ ().-]{0,2}\d){9,14}/g)) {
    if (traces.push(ending(phone)) > MAX_TRACES) return undefined
  }
  const words = text.includes('@') ? text.toLowerCase().split(/[\s"<>,;:\\]+/) : []
  traces.push(...new Set(words.filter((word) => word.includes('@') && word.length <= MAX_LENGTH)))
  return traces.length > MAX_TRACES ? undefined : traces
}

/** The traces of a person's phones, e-mail and external id. */
export function tracesOf({ client_id, phone, alt_phone, email, external_id }: Person): string[] {
  // A phone field can also hold "same" or "ask", which many people share.
  const phones = [phone, alt_phone]
    .filter((text) => typeof text === 'string')
    .filter((text) => /^\+\d+$/.test(text))
  const keys = [
    ...phones.map(ending),
    typeof email === 'string' && email.includes('@') && email,
    typeof external_id === 'string' && `${client_id} ${external_id}`,
  ]
  return keys.filter((key): key is string => typeof key === 'string' && key.length <= MAX_LENGTH)
}
