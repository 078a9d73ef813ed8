export const MINUTE = 60_000
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

export const iso = (ms: number): string => new Date(ms).toISOString()
export const fromNow = (ms: number): string => iso(Date.now() + ms)
export const isPast = (time: string): boolean => Date.parse(time) <= Date.now()
export const epochSeconds = (): number => Math.floor(Date.now() / 1000)
