import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useEffect, useState } from 'preact/hooks'
import { byLabel } from '#domain/leads/dimensions.js'
import { at, query } from '../../api.js'
import { addDays, today } from '../../centre.js'
import { ExportButton } from '../../components/export.js'
import { ARRIVAL } from '../../components/fields.js'
import { useFilters } from '../../components/filters.js'
import { Card, Page } from '../../components/layout.js'
import { IDS_IN_A_URL } from '../../components/lead-names.js'
import { SelectAll, useSelection } from '../../components/selection.js'
import { createdColumn, List, Table, type TableColumn } from '../../components/table.js'
import { counted, fullName, number, phone } from '../../format.js'
import { useList, useLoad } from '../../loading.js'
import { useCan, useClientNames, useOwnClient, useReachesAll } from '../../session.js'
import type { Lead } from '../../types.js'
import { LeadBadges } from './badges.js'
import { BulkActions } from './bulk.js'
import { FILTERS, LeadFilters } from './filters.js'
import { place } from './place.js'

type Filtered = Record<string, string | undefined>

/** For a period, what makes up the difference between this list and the overview's figures. */
function NotListed({ filters }: { filters: Filtered }) {
  const { created_from: from, created_to: to, client_id } = filters
  const isPeriod =
    from &&
    to &&
    FILTERS.every(
      (name) =>
        !filters[name] ||
        (ARRIVAL.includes(name) && name !== 'without') ||
        (name === 'test' && filters.test === 'false'),
    )
  const totals = useLoad(
    useCan()('stats:read') &&
      !!isPeriod &&
      at('/stats', {
        from,
        to,
        client_id,
        test: filters.test,
        ...byLabel((label) => filters[label]),
        group_by: 'status',
      }),
  ).data?.totals
  if (!totals) return null
  const refused = totals.received - totals.accepted
  const deleted = totals.withdrawn + totals.erased
  return (
    <>
      {refused > 0 && (
        <>
          {' '}
          <a href={`/console/refused${query({ ...filters, counted: 'true' })}`}>Others</a> were not accepted:{' '}
          {number(refused)}.
        </>
      )}
      {deleted > 0 && ` ${number(deleted)} have since been deleted.`}
    </>
  )
}

function useColumns(onOpen: () => void): TableColumn<Lead>[] {
  const { nameOf } = useClientNames()
  const own = useOwnClient()
  const reachesAll = useReachesAll()
  const seesHolds = useCan()('leads:work') && reachesAll
  const holds = useLoad(seesHolds && '/queue/holds', { every: 10_000 }).data?.data
  const status = (lead: Lead) => {
    const hold = holds?.find(({ lead_id }) => lead_id === lead.id)
    return (
      <>
        <LeadBadges lead={lead} />
        {hold && <small class="muted below">Held by {hold.agent}</small>}
      </>
    )
  }
  const name = (lead: Lead) => (
    <>
      <a href={`/console/leads/${lead.id}`} onClick={onOpen}>
        {fullName(lead)}
      </a>
      <small class="muted below">{lead.email}</small>
    </>
  )
  return [
    ['Name', name],
    ['Phone', (lead) => lead.phone && phone(lead.phone), 'nowrap'],
    own ? ['Your ID', (lead) => lead.external_id] : ['Partner', (lead) => nameOf(lead.client_id)],
    ['Status', status],
    createdColumn('Received'),
  ]
}

/** The centre's list leaves test leads out, and whoever has just posted a sample looks for it here. */
function NewTestLeads({ columns, isAlone }: { columns: TableColumn<Lead>[]; isAlone: boolean }) {
  const created_from = isAlone ? undefined : addDays(today(), -1)
  const tests = useList(at('/leads', { test: true, limit: 3, created_from }), {
    every: isAlone ? 5000 : undefined,
  }).data
  if (!tests?.length) return null
  return (
    <Card
      title="The newest test leads"
      about="Nobody calls them or pays for them."
      actions={<a href="/console/leads?test=true">All test leads</a>}
    >
      <Table rows={tests} columns={columns} />
    </Card>
  )
}

function Export({ filters, ticked }: { filters: Filtered; ticked: string[] }) {
  const isFew = ticked.length > 0 && ticked.length <= IDS_IN_A_URL
  const url = at('/leads/export', {
    ...(isFew ? { ids: ticked, order: filters.order } : filters),
    client_names: true,
  })
  const text = isFew
    ? `Export the ${number(ticked.length)} selected`
    : ticked.length > 0
      ? 'Export all that match'
      : undefined
  return <ExportButton url={url} text={text} />
}

export function Leads(): JSX.Element {
  const { url } = useLocation()
  const filters = useFilters(...FILTERS)
  const can = useCan()
  const path = at('/leads', { count: true, ...filters })
  const leads = useList(path, { isKept: true, every: (rows) => rows.length === 0 && !query(filters) && 5000 })
  useEffect(() => {
    if (place.url === url) scrollTo(0, place.scrollY ?? 0)
    place.url = undefined
  }, [])
  const columns = useColumns(() => Object.assign(place, { url, scrollY }))
  const showsTests = useReachesAll() && !query(filters)

  const selection = useSelection(path, leads.data, ({ id }) => id, fullName)
  const [allOf, setAllOf] = useState<string>()
  const meansAll = allOf === path && selection.isEveryShown
  useEffect(() => void (selection.isEveryShown || setAllOf(undefined)), [selection.isEveryShown])
  const canChange = can('leads:delete') || can('leads:update', 'leads:work') || can('billing:manage')
  const count = leads.first?.count
  const matches = count && `${count.exact ? '' : 'at least '}${counted(count.matches, 'lead')}`

  return (
    <Page
      title="Leads"
      about={
        <>
          Found {matches ?? '…'}.<NotListed filters={filters} />
        </>
      }
      actions={can('leads:export') && <Export filters={filters} ticked={meansAll ? [] : selection.ids} />}
    >
      <LeadFilters filters={filters} />
      {showsTests && leads.data && <NewTestLeads columns={columns} isAlone={leads.data.length === 0} />}
      <Card>
        {canChange && !!leads.data?.length && (
          <div class="actions toolbar">
            <div class="actions">
              <SelectAll of={selection} text={meansAll ? `All that match: ${matches}` : undefined} />
              {selection.isEveryShown && leads.more && !meansAll && (
                <button onClick={() => setAllOf(path)}>Select all that match</button>
              )}
            </div>
            {selection.ids.length > 0 && (
              <BulkActions
                selection={meansAll ? { ...selection, ids: at('/leads', filters) } : selection}
                what={(meansAll && matches) || counted(selection.ids.length, 'lead')}
              />
            )}
          </div>
        )}
        <List
          of={leads}
          empty={
            query(filters)
              ? ['No lead matches', <a href="/console/leads">Clear the filters</a>]
              : [
                  showsTests ? 'No live leads yet' : 'No leads yet',
                  'They appear here as soon as a partner sends one.',
                ]
          }
          columns={canChange ? [selection.column, ...columns] : columns}
        />
      </Card>
    </Page>
  )
}
