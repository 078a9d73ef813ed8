export const MINUTE = 60_000
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

const recent = new Map<number, string>()

/** RFC 3339 in UTC. Formatting a date is slow enough to show in a profile, and most are of the same few seconds. */
export function iso(ms: number): string {
  const second = Math.floor(ms / 1000)
  let text = recent.get(second)
  if (text === undefined) {
    if (recent.size > 16) recent.clear()
    recent.set(second, (text = new Date(second * 1000).toISOString().slice(0, -4)))
  }
  return `${text}${String(Math.floor(ms - second * 1000)).padStart(3, '0')}Z`
}

export const fromNow = (ms: number): string => iso(Date.now() + ms)
export const isPast = (time: string): boolean => Date.parse(time) <= Date.now()
export const epochSeconds = (): number => Math.floor(Date.now() / 1000)
