import { useQueries } from '@tanstack/preact-query'
import type { JSX } from 'preact'
import { at, get } from '../api.js'
import { fullName, shortId } from '../format.js'
import { useCan } from '../session.js'

// So many ids fit any proxy's limit on a URL.
export const IDS_IN_A_URL = 150

/** Gives a link with a lead's name, for lists that hold only its id. `otherwise` names one that is gone, or may not be read. */
export function useLeadLinks(
  ids: (string | null)[] = [],
): (id: string, otherwise?: string | null) => JSX.Element {
  const wanted = useCan()('leads:read') ? [...new Set(ids)].filter((id) => id !== null) : []
  const parts = Array.from({ length: Math.ceil(wanted.length / IDS_IN_A_URL) }, (_, n) =>
    wanted.slice(n * IDS_IN_A_URL, (n + 1) * IDS_IN_A_URL),
  )
  const replies = useQueries({
    queries: parts.map((some) => ({
      queryKey: ['names', some],
      queryFn: () => get(at('/leads', { ids: some, limit: IDS_IN_A_URL })),
    })),
  })
  const leads = new Map(replies.flatMap(({ data }) => data?.data ?? []).map((lead) => [lead.id, lead]))
  const isRead = wanted.length > 0 && replies.every(({ data }) => data)
  return (id, otherwise) => {
    const lead = leads.get(id)
    return (
      <>
        {lead ? <a href={`/console/leads/${id}`}>{fullName(lead)}</a> : isRead ? 'A deleted lead' : 'A lead'}
        <small class="muted below">{lead?.external_id ?? otherwise ?? (!lead && shortId(id))}</small>
      </>
    )
  }
}
