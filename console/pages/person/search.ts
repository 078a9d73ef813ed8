import { useEffect, useState } from 'preact/hooks'
import { api, asApiError, query, request, type ApiError } from '../../api.js'
import { after } from '../../loading.js'
import type { Person } from '../../types.js'

const PATIENCE_MS = 60_000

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
  /** Erasing takes this path and this tag, so that it erases what was read and nothing else. */
  path: string
  tag: string
  readAt: string
}

async function find({ phone, email, also, leftOut }: Search): Promise<Found> {
  const leave_out = leftOut.map(({ id }) => id).join()
  const path = `people${query({ phone, email, also: also.join(), leave_out })}`
  const reply = await request(path, { cache: 'no-store' }, PATIENCE_MS)
  const person = (await reply.json()) as Person
  return { person, path, tag: reply.headers.get('etag') ?? '', readAt: new Date().toISOString() }
}

export async function withNextPage(path: string, person: Person): Promise<Person> {
  const next = await api<Person>('GET', after(path, person.next_cursor))
  return {
    ...person,
    leads: [...person.leads, ...next.leads],
    records: [...person.records, ...next.records],
    rejections: [...person.rejections, ...next.rejections],
    next_cursor: next.next_cursor,
  }
}

export async function withAllPages({ path, person }: Found): Promise<Person> {
  let whole = person
  while (whole.next_cursor) whole = await withNextPage(`${path}&limit=1000`, whole)
  return whole
}

/** What this very search found. The reply to an earlier one is never shown, however late it comes. */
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
