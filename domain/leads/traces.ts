/** What tells that two records are of one person. */
export interface Person {
  client_id: string
  phone?: unknown
  alt_phone?: unknown
  email?: unknown
  /** Left out when it is a bare id. */
  external_id?: unknown
}

const MAX_LENGTH = 320
const MAX_TRACES = 100

/** However a number was spelled, and in whichever country it was taken to be, it ends the same. */
const ending = (phone: string) => `…${phone.replace(/\D/g, '').slice(-10)}`

/**
 * The keys for whatever looks like a phone or an e-mail, in a submission whose fields could not be made out.
 * Nothing, if there are too many to file it under: what an erasure could not find must not be kept.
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

/** The keys under which a refused submission is filed, and by which an erasure finds it. */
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
