import { useEffect, useState } from 'preact/hooks'
import { after, at, get, type Url } from '../../api.js'
import { ApiError, asApiError, request } from '../../request.js'
import type { Person } from '../../types.js'

/** A lead, a record or a refusal that is somebody else's, with the words by which the page names it. */
export interface LeftOut {
  id: string
  name: string
}

export interface Search {
  phone: string | null
  email: string | null
  also: string[]
  leftOut: LeftOut[]
}

export interface Found {
  /** The pages that have been read, as one. */
  person: Person
  /** Erasing takes this URL and this tag, so that it erases what was read and nothing else. */
  url: Url<'/people'>
  tag: string
  readAt: string
}

async function find({ phone, email, also, leftOut }: Search): Promise<Found> {
  const leave_out = leftOut.map(({ id }) => id).join()
  const url = at('/people', { phone, email, also: also.join(), leave_out })
  const reply = await request(`/api/v1${url}`, { isSlow: true })
  const person = (await reply.json()) as Person
  return { person, url, tag: reply.headers.get('etag') ?? '', readAt: new Date().toISOString() }
}

export async function withNextPage(url: Found['url'], person: Person, limit?: number): Promise<Person> {
  const next = await get(after(url, person.next_cursor, limit))
  return {
    ...person,
    leads: [...person.leads, ...next.leads],
    records: [...person.records, ...next.records],
    rejections: [...person.rejections, ...next.rejections],
    next_cursor: next.next_cursor,
  }
}

export async function withAllPages({ url, person }: Found): Promise<Person> {
  let whole = person
  while (whole.next_cursor) whole = await withNextPage(url, whole, 1000)
  return whole
}

/** What this very search found. Each search is audited, so it stays out of the cache, which would repeat it. The reply to an earlier one is never shown, however late it comes. */
export function useFound(search: Search): { data?: Found; error?: ApiError } {
  const [state, setState] = useState<{ search?: Search; data?: Found; error?: ApiError }>({})
  useEffect(() => {
    let wanted = true
    find(search).then(
      (data) => wanted && setState({ search, data }),
      (error: unknown) => wanted && setState({ search, error: asApiError(error) }),
    )
    return () => void (wanted = false)
  }, [search])
  return state.search === search ? state : {}
}
