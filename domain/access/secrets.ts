import { hash, randomBytes, timingSafeEqual } from 'node:crypto'

/** 256 random bits, behind a prefix that a secret scanner can recognise. */
export const newSecret = (prefix: string): string => `${prefix}_${randomBytes(32).toString('base64url')}`

/** A fast hash is enough: a secret this random cannot be guessed, however quickly one tries. */
export const hashSecret = (secret: string): string => hash('sha256', secret, 'base64url')

export function sameBytes(a: Buffer, b: Buffer): boolean {
  return a.length === b.length && timingSafeEqual(a, b)
}

export const sameHash = (a: string, b: string): boolean => sameBytes(Buffer.from(a), Buffer.from(b))
