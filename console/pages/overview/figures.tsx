// The way from received to sold. Each figure is a link to what it counts.
import type { JSX } from 'preact'
import { query } from '../../api.js'
import { number, percent } from '../../format.js'
import { useCan } from '../../session.js'
import type { Stats } from '../../types.js'

export type Counts = Stats['totals']
/** The filters that choose the same days, and the same partner, source or campaign. */
export type Scope = Record<string, string | undefined>

export interface Figure {
  name: string
  of: (counts: Counts) => string
  page: 'leads' | 'refused'
  filters?: Scope
}

const worked = ({ by_status: { contacted, qualified, converted, lost } }: Counts) =>
  contacted + qualified + converted + lost

export const FIGURES: Figure[] = [
  { name: 'Received', of: ({ received }) => number(received), page: 'leads' },
  {
    name: 'Duplicates',
    of: ({ duplicates }) => number(duplicates),
    page: 'refused',
    filters: { reason: 'duplicate' },
  },
  {
    name: 'Refused',
    of: ({ received, accepted, duplicates }) => number(received - accepted - duplicates),
    page: 'refused',
    filters: { reason: 'invalid,do_not_call,cap_reached' },
  },
  { name: 'Accepted', of: ({ accepted }) => number(accepted), page: 'leads' },
  {
    name: 'Worked',
    of: (counts) => number(worked(counts)),
    page: 'leads',
    filters: { status: 'contacted,qualified,converted,lost' },
  },
  {
    name: 'Sold',
    of: ({ by_status }) => number(by_status.converted),
    page: 'leads',
    filters: { status: 'converted' },
  },
  {
    name: 'Conversion',
    of: ({ accepted, conversion_rate }) => (accepted > 0 ? percent(conversion_rate) : '–'),
    page: 'leads',
    filters: { status: 'converted' },
  },
]

export function Linked({
  figure,
  counts,
  scope,
}: {
  figure: Figure
  counts: Counts
  scope: Scope
}): JSX.Element {
  const text = figure.of(counts)
  if (!useCan()('leads:read')) return <>{text}</>
  return <a href={`/console/${figure.page}${query({ ...scope, ...figure.filters })}`}>{text}</a>
}
