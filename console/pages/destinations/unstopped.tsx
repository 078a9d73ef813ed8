import type { JSX } from 'preact'
import { at, type Url } from '../../api.js'
import { Card, Page } from '../../components/layout.js'
import { useLeadLinks } from '../../components/lead-names.js'
import { List } from '../../components/table.js'
import { number } from '../../format.js'
import { useList, type Listing } from '../../loading.js'
import { FOR_DESTINATIONS, useCan } from '../../session.js'
import type { Handoff } from '../../types.js'
import { whatOf, whilePending } from './handoffs.js'

const TITLE = 'Copies still to be stopped'

const useCopies = (url: '/destinations/unstopped' | Url<'/imports/{id}/handoffs'>): Listing<Handoff> =>
  useList(useCan()(...FOR_DESTINATIONS) && url, whilePending)

const countOf = ({ data = [], more }: Listing<Handoff>) =>
  `${TITLE}: ${more ? 'over ' : ''}${number(data.length)}`

function Copies({ of }: { of: Listing<Handoff> }) {
  const linkTo = useLeadLinks(of.data?.map(({ lead_id }) => lead_id))
  return (
    <List
      of={of}
      empty={['All have been stopped']}
      columns={[
        ['Destination', ({ destination_name }) => destination_name],
        ['Lead', ({ lead_id }) => linkTo(lead_id, lead_id)],
        ['What', whatOf],
      ]}
    />
  )
}

export function UnstoppedOfImport({ id }: { id: string }): JSX.Element | null {
  const copies = useCopies(at('/imports/{id}/handoffs', { id }))
  if (!copies.data?.length) return null
  return (
    <details>
      <summary class="fault">{countOf(copies)}</summary>
      <Copies of={copies} />
    </details>
  )
}

export function UnstoppedLink(): JSX.Element | null {
  const copies = useCopies('/destinations/unstopped')
  if (!copies.data?.length) return null
  return (
    <p>
      <a href="/console/destinations/unstopped">{countOf(copies)}</a>
    </p>
  )
}

export function UnstoppedPage(): JSX.Element {
  return (
    <Page
      title={TITLE}
      back={['/console/destinations', 'Destinations']}
      about="These leads must not be called, and a destination may still have them. One that you stop by hand stays on this list."
    >
      <Card>
        <Copies of={useCopies('/destinations/unstopped')} />
      </Card>
    </Page>
  )
}
