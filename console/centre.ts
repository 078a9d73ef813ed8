/** The centre's time zone and currency. They are read once, before any page is shown. */
export const centre = { timezone: 'UTC', currency: 'USD' }

/** The centre's date, as 2026-03-04. */
export const today = (): string => new Date().toLocaleDateString('sv', { timeZone: centre.timezone })

export const addDays = (day: string, days: number): string =>
  new Date(Date.parse(day) + days * 86_400_000).toISOString().slice(0, 10)

export function addMonths(month: string, months: number): string {
  const first = new Date(`${month}-01`)
  first.setUTCMonth(first.getUTCMonth() + months)
  return first.toISOString().slice(0, 7)
}
