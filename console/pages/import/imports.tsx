import type { JSX } from 'preact'
import { at, post, query } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { ExportButton } from '../../components/export.js'
import { Card, Page, Tabs } from '../../components/layout.js'
import { Badge, Notice } from '../../components/states.js'
import { List } from '../../components/table.js'
import { counted, dateTime, number } from '../../format.js'
import { useList } from '../../loading.js'
import { useCan, useClientNames, useClients, useOwnClient } from '../../session.js'
import type { ImportRecord } from '../../types.js'
import { UnstoppedOfImport } from '../destinations/unstopped.js'
import { rowsIn } from './run.js'

export function ImportTabs({ current }: { current: string }): JSX.Element | null {
  const tabs: [string, string][] = [
    ['/console/import', 'New'],
    ['/console/import/earlier', 'Earlier imports'],
  ]
  return useCan()('leads:read') ? <Tabs tabs={tabs} current={current} /> : null
}

const DAYS_REFUSALS_ARE_KEPT = 30

export function RefusedRows({
  of: { id, duplicates, rejected, created_at, undone },
}: {
  of: ImportRecord
}): JSX.Element | null {
  const areKept = undone === null && Date.parse(created_at) > Date.now() - DAYS_REFUSALS_ARE_KEPT * 86_400_000
  if (!useCan()('leads:export') || duplicates + rejected === 0 || !areKept) return null
  return <ExportButton url={at('/imports/{id}/refused', { id })} text="Download refused rows" />
}

export function Undo({ id }: { id: string }): JSX.Element | null {
  const own = useOwnClient()
  async function undo(): Promise<JSX.Element> {
    const { undone, kept, already_sent } = await post(at('/imports/{id}/undo', { id }), undefined, {
      isSlow: true,
    })
    return (
      <>
        <Notice tone={undone > 0 ? 'good' : 'warn'}>Removed {counted(undone, 'lead')}.</Notice>
        {kept > 0 && (
          <Notice tone="warn">Kept {counted(kept, 'lead')} that had been called or worked.</Notice>
        )}
        {already_sent > 0 && (
          <Notice tone="warn">
            {counted(already_sent, 'lead')} had gone to a destination already. One that has a stop request is
            being told. In any other, remove them yourself.
          </Notice>
        )}
        <UnstoppedOfImport id={id} />
      </>
    )
  }
  if (!useCan()('leads:delete')) return null
  return (
    <DialogButton danger text="Undo" title="Undo this import?" onSubmit={undo}>
      <p>
        Its leads that are still new and untried are removed, as if they had never come.{' '}
        {own ? 'You are not paid for them, and they' : 'They are credited, and'} are not sent to any
        destination. Any opt-out that came with them stays.
      </p>
    </DialogButton>
  )
}

export function Imports(): JSX.Element {
  const imports = useList('/imports', {
    every: (all) => all.some(({ state }) => state === 'running') && 2000,
  })
  const { nameOf } = useClientNames()
  const clients = useClients().data
  const leadsOf = ({ id, client_id }: ImportRecord) =>
    `/console/leads${query({ import_id: id, test: clients?.find((one) => one.client_id === client_id)?.test_mode ? 'true' : null })}`
  const state = ({ state, total, ...totals }: ImportRecord) => (
    <>
      <Badge of={state} />
      {(state === 'running' || state === 'interrupted') && (
        <small class="muted below">
          {number(rowsIn(totals))} of {number(total)} rows
        </small>
      )}
    </>
  )
  const actions = (one: ImportRecord) => (
    <>
      {one.state === 'interrupted' && (
        <a class="button" href={`/console/import?client_id=${one.client_id}`}>
          Choose its file to resume
        </a>
      )}
      <RefusedRows of={one} />
      {one.state !== 'running' && one.accepted > (one.undone ?? 0) && <Undo id={one.id} />}
    </>
  )
  const file = (one: ImportRecord) => (
    <>
      <a href={leadsOf(one)}>{one.file_name ?? 'A file'}</a>
      <small class="muted below">
        {[dateTime(one.created_at), one.created_by].filter(Boolean).join(' · ')}
      </small>
      {!!one.undone && <UnstoppedOfImport id={one.id} />}
    </>
  )
  return (
    <Page title="Import" about="Choose a file's name to see its leads.">
      <ImportTabs current="Earlier imports" />
      <Card>
        <List
          of={imports}
          empty={['Nothing has been imported']}
          columns={[
            ['File', file],
            ['Partner', ({ client_id }) => nameOf(client_id)],
            ['State', state],
            ['Accepted', ({ accepted }) => number(accepted), 'number'],
            ['Duplicates', ({ duplicates }) => number(duplicates), 'number'],
            ['Refused', ({ rejected }) => number(rejected), 'number'],
            ['Undone', ({ undone }) => undone !== null && number(undone), 'number'],
            ['Actions', actions, 'actions'],
          ]}
        />
      </Card>
    </Page>
  )
}
