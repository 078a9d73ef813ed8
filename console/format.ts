export const number = (value: number): string => value.toLocaleString()

export const percent = (part: number, whole = 1): string =>
  whole === 0 ? '–' : (part / whole).toLocaleString(undefined, { style: 'percent', minimumFractionDigits: 1 })

export const dateTime = (time: string): string =>
  new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })

export const shortDay = (day: string): string =>
  new Date(day).toLocaleDateString(undefined, { month: 'short', day: 'numeric', timeZone: 'UTC' })

export const clockIn = (timeZone: string): string =>
  new Date().toLocaleTimeString(undefined, { timeStyle: 'short', timeZone })

export const phone = (e164: string): string => e164.replace(/^\+1(\d{3})(\d{3})(\d{4})$/, '+1 $1 $2 $3')

export const fullName = ({
  first_name,
  last_name,
}: {
  first_name: string | null
  last_name: string | null
}): string => [first_name, last_name].filter(Boolean).join(' ') || 'No name'

/** `do_not_call` as "Do not call". */
export function label(name: string): string {
  const words = name
    .replace(/[._]/g, ' ')
    .replace(/\b(id|ip|url|api)\b/g, (word) => word.toUpperCase())
    .replace('email', 'e-mail')
  return words.charAt(0).toUpperCase() + words.slice(1)
}

export const anyValue = (value: unknown): string =>
  value === null ? '–' : typeof value === 'string' ? value : JSON.stringify(value)
