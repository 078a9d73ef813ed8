// The way from received to sold. A figure is a link only if that opens exactly as many rows as it says.
import type { ComponentChildren, JSX } from 'preact'
import { at, query } from '../../api.js'
import { number, percent } from '../../format.js'
import { useLoad } from '../../loading.js'
import { useCan } from '../../session.js'
import type { Stats } from '../../types.js'

export type Counts = Stats['totals']
/** The filters that choose the same days, and the same partner, source or campaign. */
export type Scope = Record<string, string | undefined>

export interface Figure {
  name: string
  of: (counts: Counts) => string
  /** What it counts. */
  about: (counts: Counts) => ComponentChildren
  /** The page and the filters that list what it counts, if any do. */
  opens?: (counts: Counts) => [page: 'leads' | 'refused', filters?: Scope] | false
}

const DUPLICATES = { reason: 'duplicate', counted: 'true' }
const REFUSED = { reason: 'invalid,do_not_call,cap_reached', counted: 'true' }

const deleted = ({ withdrawn, erased }: Counts) => withdrawn + erased
const remaining = (counts: Counts) => counts.accepted - deleted(counts)
const refused = ({ received, accepted, duplicates }: Counts) => received - accepted - duplicates
const worked = ({ by_status: { contacted, qualified, converted, lost } }: Counts) =>
  contacted + qualified + converted + lost

const hrefOf = (page: string, filters: Scope) => `/console/${page}${query(filters)}`

/** A refusal is kept for 30 days, and goes with an erased person. It is counted for good. */
function useRefusals(
  name: string,
  count: (counts: Counts) => number,
  filters: Scope,
  about: string,
  scope: Scope,
  totals: Counts,
): Figure {
  const kept = useLoad(
    useCan()('leads:read') &&
      count(totals) > 0 &&
      at('/rejections', { ...scope, ...filters, test: false, count: true, limit: 1 }),
  ).data?.count
  const areAllKept = kept === count(totals)
  const some = kept ? (
    <a href={hrefOf('refused', { ...scope, ...filters, test: 'false' })}>{number(kept)}</a>
  ) : (
    'None'
  )
  return {
    name,
    of: (counts) => number(count(counts)),
    about: () => (
      <>
        {about}
        {kept !== undefined && !areAllKept && <> {some} still kept.</>}
      </>
    ),
    opens: () => areAllKept && ['refused', filters],
  }
}

/** The figures for a period with these totals. */
export function useFigures(scope: Scope, totals: Counts): Figure[] {
  const ifDeleted: Figure[] = [
    {
      name: 'Remaining',
      of: (counts) => number(remaining(counts)),
      about: (counts) => `Accepted, less ${number(deleted(counts))} deleted since.`,
      opens: () => ['leads'],
    },
  ]
  return [
    {
      name: 'Received',
      of: ({ received }) => number(received),
      about: () => 'Duplicates, refused and accepted.',
    },
    useRefusals('Duplicates', ({ duplicates }) => duplicates, DUPLICATES, 'Known already.', scope, totals),
    useRefusals('Refused', refused, REFUSED, 'Invalid, opted out or past a cap.', scope, totals),
    {
      name: 'Accepted',
      of: ({ accepted }) => number(accepted),
      about: () => 'Stored as leads.',
      opens: (counts) => deleted(counts) === 0 && ['leads'],
    },
    ...(deleted(totals) > 0 ? ifDeleted : []),
    {
      name: 'Worked',
      of: (counts) => number(worked(counts)),
      about: () => 'Neither new nor returned.',
      opens: () => ['leads', { status: 'contacted,qualified,converted,lost' }],
    },
    {
      name: 'Sold',
      of: ({ by_status }) => number(by_status.converted),
      about: () => 'Now converted.',
      opens: () => ['leads', { status: 'converted' }],
    },
    {
      name: 'Conversion',
      of: (counts) => percent(counts.by_status.converted, remaining(counts)),
      about: (counts) =>
        `${number(counts.by_status.converted)} sold of ${number(remaining(counts))} ${deleted(counts) > 0 ? 'remaining' : 'accepted'}.`,
    },
  ]
}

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
  const [page, filters] = (useCan()('leads:read') && figure.opens?.(counts)) || []
  // A partner's lists would otherwise hold its test leads too.
  return page ? <a href={hrefOf(page, { ...scope, ...filters, test: 'false' })}>{text}</a> : <>{text}</>
}
