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

/** The keys under which a refused submission is filed, and by which an erasure finds it. */
export function tracesOf({ client_id, phone, alt_phone, email, external_id }: Person): string[] {
  const keys = [phone, alt_phone, email, typeof external_id === 'string' && `${client_id} ${external_id}`]
  return keys.filter((key): key is string => typeof key === 'string' && key.length <= MAX_LENGTH)
}
