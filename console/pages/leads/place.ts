import type { Lead, Page } from '../../types.js'

/** Where the reader was in the list when they opened a lead, so that going back finds it as it was. */
export const place: { url?: string; page?: Page<Lead>; scrollY?: number } = {}

export function forgetPlace(): void {
  place.url = place.page = undefined
}

export const listUrl = (): string => place.url ?? '/console/leads'

/** Keeps the list in step with what the lead's own page has read. Without a lead, it has been erased. */
export function updatePlace(id: string, lead?: Lead): void {
  place.page &&= {
    ...place.page,
    data: place.page.data.flatMap((one) => (one.id === id ? (lead ?? []) : one)),
  }
}
