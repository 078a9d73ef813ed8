import { hash } from 'node:crypto'

/** Chance that is the same for the same seed, which can be any text or number. */
export function seeded(seed) {
  let state = 1 + (hash('sha256', String(seed), 'buffer').readUInt32BE() % 2_147_483_646)
  const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647
  const below = (limit) => Math.floor(random() * limit)
  return { random, below, pick: (items) => items[below(items.length)] }
}
