/** Where the reader was in the list when they opened a lead, so that going back finds the same rows in view. */
export const place: { url?: string; scrollY?: number } = {}

export const listUrl = (): string => place.url ?? '/console/leads'
