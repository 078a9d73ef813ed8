import { randomBytes, scrypt } from 'node:crypto'
import { Problem } from '#domain/base/problem.js'
import { sameBytes } from '../secrets.js'

/** scrypt's log2(N), r and p. A hash records its own, so raising these rehashes each password at sign-in. */
type Cost = [ln: number, r: number, p: number]

// OWASP's equivalent of N = 2^17 in a quarter of the memory.
const COST: Cost = [15, 8, 3]
const KEY_BYTES = 32

// Hashes share Node's four threads with files, DNS and each new database connection, so they take two at most. Nor may a
// flood of sign-ins queue without end.
const MAX_RUNNING = 2
const MAX_WAITING = 30
const waiting: (() => void)[] = []
let running = 0

async function derive(password: string, salt: Buffer, [ln, r, p]: Cost): Promise<Buffer> {
  if (waiting.length >= MAX_WAITING) throw new Problem('overloaded', 'Too many passwords are being checked.')
  if (running < MAX_RUNNING) running++
  else await new Promise<void>((resolve) => waiting.push(resolve))
  return new Promise<Buffer>((resolve, reject) => {
    const options = { N: 2 ** ln, r, p, maxmem: 256 * r * 2 ** ln }
    scrypt(password.normalize('NFKC'), salt, KEY_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    )
  }).finally(() => {
    const next = waiting.shift()
    if (next) next()
    else running--
  })
}

const prefix = ([ln, r, p]: Cost) => `$scrypt$ln=${ln},r=${r},p=${p}$`

/** In the PHC string format. */
export async function hashPassword(password: string, cost = COST): Promise<string> {
  const salt = randomBytes(16)
  const parts = [salt, await derive(password, salt, cost)].map((part) =>
    part.toString('base64').replace(/=+$/, ''),
  )
  return prefix(cost) + parts.join('$')
}

/** Without a hash it does the same work and says no, so that an unknown name takes as long as a known one. */
export async function verifyPassword(password: string, hash = `${prefix(COST)}$`): Promise<boolean> {
  const [, , cost = '', salt = '', key = ''] = hash.split('$')
  const derived = await derive(password, Buffer.from(salt, 'base64'), cost.match(/\d+/g)?.map(Number) as Cost)
  return sameBytes(derived, Buffer.from(key, 'base64'))
}

export const needsRehash = (hash: string): boolean => !hash.startsWith(prefix(COST))
