import type { JSX } from 'preact'
import { at, get, post, remove } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Field, type Values } from '../../components/form.js'
import { Card, Page } from '../../components/layout.js'
import { Empty, Notice } from '../../components/states.js'
import { createdColumn, List, type TableColumn } from '../../components/table.js'
import { phone } from '../../format.js'
import { useList } from '../../loading.js'
import { useCan } from '../../session.js'
import type { DoNotCallEntry } from '../../types.js'
import { DoNotCallTabs } from './opt-outs.js'

async function add({ text, optional }: Values): Promise<JSX.Element | void> {
  const listed = await get(at('/do-not-call', { phone: text('phone') })).catch(() => undefined)
  await post('/do-not-call', { phone: text('phone'), reason: optional('reason') })
  if (listed?.data.length)
    return <Notice tone="info">That number was on the list already, and keeps its first reason.</Notice>
}

export function DoNotCallList(): JSX.Element {
  const can = useCan()
  const filters = useFilters('phone')
  const entries = useList(at('/do-not-call', filters))

  const removal = (entry: DoNotCallEntry) => (
    <DialogButton
      danger
      text="Remove"
      title={`Remove ${phone(entry.phone)}?`}
      onSubmit={() => remove(at('/do-not-call/{phone}', { phone: entry.phone }))}
    >
      <p>
        The number comes off the list, with any e-mail that was listed with it. New leads with it are accepted
        again, except from a partner whose own opt-out still covers it. Leads that were flagged stay flagged.
      </p>
    </DialogButton>
  )
  const columns: TableColumn<DoNotCallEntry>[] = [
    ['Phone', (entry) => phone(entry.phone), 'nowrap'],
    ['Reason', ({ reason }) => reason],
    createdColumn('Added'),
  ]
  if (can('dnc:remove')) columns.push(['Actions', removal, 'actions'])

  const actions = can('dnc:add') && (
    <>
      <a class="button" href="/console/do-not-call/import">
        Import a file
      </a>
      <DialogButton primary text="Add a number" title="Add a number" submit="Add" onSubmit={add}>
        <Field name="phone" label="Phone" type="tel" required />
        <Field name="reason" label="Reason" />
      </DialogButton>
    </>
  )
  return (
    <Page
      title="Do not call"
      about="Leads that have these numbers are flagged, and new ones are refused."
      actions={actions}
    >
      <DoNotCallTabs current="The list" />
      <Filters>
        <Field
          name="phone"
          label="Look up a number"
          type="search"
          placeholder="The whole number"
          value={filters.phone}
        />
      </Filters>
      <Card>
        {entries.error?.code === 'invalid_query' ? (
          <Empty title="Type the whole number">{entries.error.message}</Empty>
        ) : (
          <List
            of={entries}
            columns={columns}
            empty={[filters.phone ? 'That number is not on the list' : 'The list is empty']}
          />
        )}
      </Card>
    </Page>
  )
}
