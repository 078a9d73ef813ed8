import type { Client } from '#domain/access/snapshot.js'

export interface LeadSettings {
  DEFAULT_COUNTRY: string
  TIMEZONE: string
  CURRENCY: string
  DUPLICATE_WINDOW_DAYS: number
}

export const homeCountry = (client: Client | undefined, settings: LeadSettings): string =>
  client?.default_country ?? settings.DEFAULT_COUNTRY
