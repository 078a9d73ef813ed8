import type { JSX } from 'preact'
import { RETURN_REASONS } from '#domain/calling/attempts/return-reasons.js'
import { at, post, type Input, type Url } from '../../api.js'
import { BulkButton } from '../../components/bulk-tasks.js'
import { DialogButton } from '../../components/dialog.js'
import { PartnerField } from '../../components/fields.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Field, type Values } from '../../components/form.js'
import { Card, Page, Tabs } from '../../components/layout.js'
import { useLeadLinks } from '../../components/lead-names.js'
import { SelectAll, useSelection } from '../../components/selection.js'
import { Badge } from '../../components/states.js'
import { createdColumn, List, type TableColumn } from '../../components/table.js'
import { counted, dateTime, label, money, shortId } from '../../format.js'
import { useList } from '../../loading.js'
import { useCan, useClientNames, useOwnClient, useSeesMoney } from '../../session.js'
import type { ResultCode, Return, Returnable } from '../../types.js'

export const returnIn = ({ choice, optional, flag }: Values): Input<'post', Url<'/leads/{id}/return'>> => ({
  reason: choice<NonNullable<ResultCode['return_reason']> | ''>('reason') || undefined,
  note: optional('note'),
  unless_sold: !flag('also_sold'),
})

export function ReturnFields({ hasResult }: { hasResult?: boolean }): JSX.Element {
  return (
    <>
      <Field
        name="reason"
        label="Reason"
        choices={[['', hasResult ? 'The reason that is listed' : 'Choose…'], ...RETURN_REASONS]}
        required={!hasResult}
      />
      <Field name="note" label="Note" lines={2} hint="The partner reads it." />
    </>
  )
}

function useLeadColumns(rows: (Return | Returnable)[] = []): TableColumn<Return | Returnable>[] {
  const linkTo = useLeadLinks(rows.map(({ lead_id }) => lead_id))
  const { nameOf } = useClientNames()
  const own = useOwnClient()
  const seesMoney = useSeesMoney()
  const columns: TableColumn<Return | Returnable>[] = [
    ['Lead', ({ lead_id, external_id }) => linkTo(lead_id, external_id)],
  ]
  if (!own) columns.push(['Partner', ({ client_id }) => nameOf(client_id)])
  if (seesMoney)
    columns.push(['Price', ({ charge }) => charge && money(charge.price, charge.currency), 'number'])
  return columns
}

function ToReturn() {
  const filters = useFilters('client_id')
  const url = at('/returns/candidates', { ...filters, limit: 200 })
  const leads = useList(url)
  const selection = useSelection(
    url,
    leads.data,
    ({ lead_id }) => lead_id,
    ({ lead_id, external_id }) => external_id ?? shortId(lead_id),
  )
  return (
    <>
      <Filters>
        <PartnerField value={filters.client_id} />
      </Filters>
      <Card>
        {!!leads.data?.length && (
          <div class="actions toolbar">
            <SelectAll of={selection} />
            {selection.ids.length > 0 && (
              <BulkButton
                primary
                text="Return"
                title={`Return ${counted(selection.ids.length, 'lead')}`}
                selection={selection}
                url={() => '/returns'}
                change={returnIn}
              >
                <ReturnFields hasResult />
              </BulkButton>
            )}
          </div>
        )}
        <List<Returnable>
          of={leads}
          empty={[
            'Nothing to return',
            'Leads appear here when a call shows that the partner was at fault, or when they can never be called.',
          ]}
          columns={[
            selection.column,
            ...useLeadColumns(leads.data),
            ['Why', ({ result_label }) => result_label],
            ['Return by', ({ expires_at }) => dateTime(expires_at), 'nowrap'],
          ]}
        />
      </Card>
    </>
  )
}

function Answer({ id, approve }: { id: string; approve: boolean }) {
  const verb = approve ? 'Approve' : 'Decline'
  return (
    <DialogButton
      text={verb}
      title={`${verb} this return?`}
      onSubmit={({ optional }) =>
        post(at('/returns/{id}/answer', { id }), { approve, note: optional('note') })
      }
    >
      <p>
        {approve
          ? "The lead's price is taken off this month's statement. That cannot be undone."
          : 'The lead stays charged. You can still approve the return later.'}
      </p>
      <Field name="note" label="Note" lines={2} hint="The centre reads it." />
    </DialogButton>
  )
}

function Made() {
  const filters = useFilters('client_id', 'state')
  const returns = useList(at('/returns', filters))
  const own = useOwnClient()
  const can = useCan()
  const why = ({ reason, note, answer_note }: Return) => (
    <>
      {label(reason)}
      <small class="muted below">{note}</small>
      <small class="muted below">{answer_note && `Answer: ${answer_note}`}</small>
    </>
  )
  const standing = ({ state, answer_by }: Return) => (
    <>
      <Badge of={state} />
      <small class="muted below">{answer_by && `Silence approves it on ${dateTime(answer_by)}`}</small>
    </>
  )
  const answers = ({ id, state }: Return) =>
    own &&
    can('leads:update') &&
    state !== 'approved' &&
    (state === 'pending' ? [false, true] : [true]).map((approve) => (
      <Answer key={approve} id={id} approve={approve} />
    ))
  return (
    <>
      <Filters>
        <Field
          name="state"
          label="State"
          choices={[['', 'Any'], 'pending', 'approved', 'declined']}
          value={filters.state}
        />
        <PartnerField value={filters.client_id} />
      </Filters>
      <Card>
        <List<Return>
          of={returns}
          empty={['No returns']}
          columns={[
            ...useLeadColumns(returns.data),
            ['Why', why],
            ['State', standing],
            createdColumn('Returned'),
            ['Actions', answers, 'actions'],
          ]}
        />
      </Card>
    </>
  )
}

export function Returns({ id }: { id?: string }): JSX.Element {
  const manages = useCan()('billing:manage')
  const showsMade = !manages || id === 'made'
  const tabs: [string, string][] = [
    ['/console/returns', 'To return'],
    ['/console/returns/made', 'Returned'],
  ]
  return (
    <Page title="Returns" about="A lead that is returned is credited on the statement.">
      {manages && <Tabs tabs={tabs} current={showsMade ? 'Returned' : 'To return'} />}
      {showsMade ? <Made /> : <ToReturn />}
    </Page>
  )
}
