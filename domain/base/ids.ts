import { randomBytes } from 'node:crypto'
import { v7 } from 'uuid'

const POOL_BYTES = 4096
let pool = Buffer.alloc(0)
let used = 0

/** Random bytes from a pool, since each call for fresh ones costs more than the id is worth. Not for secrets. */
function pooledRandom(size: number): Buffer {
  if (used + size > pool.length) {
    pool = randomBytes(POOL_BYTES)
    used = 0
  }
  return pool.subarray(used, (used += size))
}

export const randomId = (): string => pooledRandom(16).toString('base64url')

/** An id that names its kind, and sorts in the order of creation. */
export const prefixedId = (prefix: string): string =>
  `${prefix}_${Date.now().toString(36)}${pooledRandom(8).toString('hex')}`

let last = { ms: NaN, sequence: 0 }

/** A UUIDv7 for the given moment. Those made in a row for one moment sort in the order they were made. */
export function timeId(ms: number): string {
  // A counter that ran on from one moment to the next would tell a partner how many leads came between its own.
  if (ms !== last.ms) last = { ms, sequence: pooledRandom(4).readUInt32BE() >>> 2 }
  return v7({ msecs: ms, seq: last.sequence++, random: pooledRandom(16) })
}

/** The moment for which a `timeId` was made. */
export const timeOfId = (id: string): number => parseInt(id.slice(0, 8) + id.slice(9, 13), 16)

/** These sort before, and after, every other UUID. */
export const NIL_ID = '00000000-0000-0000-0000-000000000000'
export const MAX_ID = 'ffffffff-ffff-ffff-ffff-ffffffffffff'

/** A UUID that sorts before every `timeId` of this moment, and after all earlier ones. */
export function timeIdFloor(ms: number): string {
  const hex = Math.max(0, Math.floor(ms)).toString(16).padStart(12, '0')
  return `${hex.slice(0, 8)}-${hex.slice(8)}-0000-0000-000000000000`
}
